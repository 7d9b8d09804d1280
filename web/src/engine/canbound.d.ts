// What emscripten makes of the library (cmake/Web.cmake). A pointer is a number.
declare module "canbound" {
  export interface Library {
    /** These views are replaced whenever the memory grows. */
    readonly HEAPU8: Uint8Array<ArrayBuffer>;
    readonly HEAPU32: Uint32Array<ArrayBuffer>;
    addFunction(callback: (...values: never[]) => unknown, signature: string): number;
    allocateUTF8(text: string): number;
    UTF8ToString(text: number): string;
    _malloc(size: number): number;
    _free(memory: number): void;
    _cb_call_new(operation: number, host: number, error: number): number;
    _cb_call_free(call: number): void;
    _cb_call_add_operand(call: number, operand: number, error: number): number;
    _cb_call_set(call: number, option: number, value: number, error: number): number;
    _cb_run(call: number, error: number): number;
    _cb_result_render(result: number, format: number, error: number): number;
    _cb_result_free(result: number): void;
  }

  export default function load(options: {
    instantiateWasm(
      imports: WebAssembly.Imports,
      done: (instance: WebAssembly.Instance) => void,
    ): void;
  }): Promise<Library>;
}
