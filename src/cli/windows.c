/* The arguments, the console, Ctrl-C and a user's device on Windows. */
#include "cli/program.h"

#ifdef _WIN32

#include <fcntl.h>
#include <io.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

#include <shellapi.h>

enum { USUAL_ROWS = 24, PATIENCE_MS = 3000, WATCH_MS = 20, STREAM_BYTES = 1 << 16 };

/* Both cmd.exe and PowerShell know double quotes. A backslash is an ordinary character. */
const cli_quoting cli_shell = {.plain = "_-+./:\\", .quote = "\"", .inner_quote = "\"\""};

static atomic_bool interrupted, interrupt_noticed;
static UINT earlier_code_page;

static HANDLE handle_of(FILE *stream)
{
    return (HANDLE)_get_osfhandle(_fileno(stream));
}

/* Those that main() gets are in the system's code page, which lacks most alphabets. */
static char **utf8_arguments(void)
{
    int count = 0;
    wchar_t **wide = CommandLineToArgvW(GetCommandLineW(), &count);
    char **arguments = wide ? calloc((size_t)count + 1, sizeof *arguments) : NULL;
    for (int i = 0; arguments && i < count; i++) {
        const int size = WideCharToMultiByte(CP_UTF8, 0, wide[i], -1, NULL, 0, NULL, NULL);
        arguments[i] = malloc((size_t)size);
        if (!arguments[i])
            return NULL;
        WideCharToMultiByte(CP_UTF8, 0, wide[i], -1, arguments[i], size, NULL, NULL);
    }
    LocalFree(wide);
    return arguments;
}

/* The console outlives the program. */
static void restore_console(void)
{
    fflush(NULL);
    SetConsoleOutputCP(earlier_code_page);
}

/* The buffer keeps the bytes of a character together on their way to the console. */
static void prepare_stream(FILE *stream)
{
    DWORD mode = 0;
    _setmode(_fileno(stream), _O_BINARY);
    setvbuf(stream, NULL, _IOFBF, STREAM_BYTES);
    if (GetConsoleMode(handle_of(stream), &mode))
        SetConsoleMode(handle_of(stream), mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING);
}

char **cli_prepare_process(char **arguments)
{
    arguments = utf8_arguments();
    if (!arguments) {
        fputs("canbound: out of memory\n", stderr);
        exit(CB_VERDICT_NONE);
    }
    prepare_stream(stdout);
    prepare_stream(stderr);
    earlier_code_page = GetConsoleOutputCP();
    if (SetConsoleOutputCP(CP_UTF8))
        atexit(restore_console);
    return arguments;
}

void cli_pass_on_interrupt(void)
{
    exit((int)STATUS_CONTROL_C_EXIT);
}

/* It runs on a thread of its own. Work that does not look up within a few seconds is ended all the
 * same, by the system's handler. */
static BOOL WINAPI on_interrupt(DWORD event)
{
    (void)event;
    interrupted = true;
    Sleep(PATIENCE_MS);
    return interrupt_noticed;
}

void cli_catch_interrupts(bool caught)
{
    /* After an interrupt, the result so far is still to be printed. */
    if (!cli_was_interrupted())
        SetConsoleCtrlHandler(on_interrupt, caught);
}

bool cli_was_interrupted(void)
{
    interrupt_noticed = interrupted;
    return interrupt_noticed;
}

/* Colours and the progress bar need a console that knows escape sequences. */
bool cli_is_terminal(FILE *stream)
{
    DWORD mode = 0;
    return GetConsoleMode(handle_of(stream), &mode) && (mode & ENABLE_VIRTUAL_TERMINAL_PROCESSING);
}

size_t cli_terminal_rows(void)
{
    CONSOLE_SCREEN_BUFFER_INFO screen;
    if (!GetConsoleScreenBufferInfo(handle_of(stderr), &screen))
        return USUAL_ROWS;
    return (size_t)(screen.srWindow.Bottom - screen.srWindow.Top + 1);
}

double cli_seconds_now(void)
{
    return (double)GetTickCount64() / 1000;
}

/* Windows cannot fork, so a user's device runs on a thread, which is ended if it crashes or hangs.
 * The thread's exit code is then that of the exception. */
static struct {
    void (*work)(void *memory);
    atomic_ulong thread_id; /* 0 while no device runs */
    atomic_bool returned;
} device;

/* A device that calls exit(0) cannot be stopped, but must not look as if it had passed. */
static void WINAPI on_exit_by_device(void *mark)
{
    static const char message[] = "canbound: the device ended the process\n";
    if (!mark || GetCurrentThreadId() != device.thread_id)
        return;
    WriteFile(GetStdHandle(STD_ERROR_HANDLE), message, sizeof message - 1, &(DWORD){0}, NULL);
    TerminateProcess(GetCurrentProcess(), CB_VERDICT_FAILED);
}

static DWORD WINAPI run_device(void *memory)
{
    /* Windows calls that function if the thread exits while this slot holds a value. */
    const DWORD slot = FlsAlloc(on_exit_by_device);
    FlsSetValue(slot, memory);
    device.thread_id = GetCurrentThreadId();
    device.work(memory);
    device.returned = true;
    FlsSetValue(slot, NULL);
    FlsFree(slot);
    return 0;
}

static void end_if_device(DWORD code)
{
    if (GetCurrentThreadId() == device.thread_id)
        TerminateThread(GetCurrentThread(), code);
}

static LONG WINAPI on_exception(EXCEPTION_POINTERS *exception)
{
    end_if_device(exception->ExceptionRecord->ExceptionCode);
    return EXCEPTION_CONTINUE_SEARCH;
}

static void on_abort(int number)
{
    (void)number;
    end_if_device((DWORD)STATUS_FATAL_APP_EXIT);
}

static cb_isolated_end watch(HANDLE thread, const void *memory, void *seen, size_t size,
                             int64_t timeout_ns, cb_error *error)
{
    for (int64_t quiet_ns = 0; WaitForSingleObject(thread, WATCH_MS) == WAIT_TIMEOUT;) {
        quiet_ns = memcmp(seen, memory, size) == 0 ? quiet_ns + WATCH_MS * INT64_C(1000000) : 0;
        memcpy(seen, memory, size);
        if (quiet_ns > timeout_ns) {
            TerminateThread(thread, 0);
            WaitForSingleObject(thread, INFINITE);
            return CB_ISOLATED_HUNG;
        }
    }
    if (device.returned)
        return CB_ISOLATED_RETURNED;
    DWORD code = 0;
    GetExitCodeThread(thread, &code);
    snprintf(error->message, sizeof error->message, "crashed (exception 0x%08lX)", code);
    return CB_ISOLATED_CRASHED;
}

cb_isolated_end cli_isolate(void *context, void (*work)(void *memory), void *memory, size_t size,
                            int64_t timeout_ns, cb_error *error)
{
    (void)context;
    device.work = work;
    device.returned = false;
    SetUnhandledExceptionFilter(on_exception);
    signal(SIGABRT, on_abort);
    /* What the device prints must not get into the results. */
    fflush(stdout);
    const int results = _dup(_fileno(stdout));
    _dup2(_fileno(stderr), _fileno(stdout));

    void *seen = calloc(1, size);
    HANDLE thread = seen ? CreateThread(NULL, 0, run_device, memory, 0, NULL) : NULL;
    cb_isolated_end end = CB_ISOLATED_NOT_STARTED;
    if (thread) {
        end = watch(thread, memory, seen, size, timeout_ns, error);
        CloseHandle(thread);
    } else {
        snprintf(error->message, sizeof error->message, "cannot start a thread to test it");
    }
    device.thread_id = 0;
    free(seen);
    fflush(stdout);
    _dup2(results, _fileno(stdout));
    _close(results);
    return end;
}

#endif
