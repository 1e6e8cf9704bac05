import { builtInDataSource, builtInOptions } from "./src/articles";

export const api = builtInOptions;

export default builtInDataSource();
