// The build copies these files, and an import gives the address of the copy.
declare module "*.csv" {
  const url: string;
  export default url;
}
declare module "*.dbc" {
  const url: string;
  export default url;
}
declare module "*.log" {
  const url: string;
  export default url;
}
declare module "*.yaml" {
  const url: string;
  export default url;
}
declare module "*.css";
