import { unrestricted } from "../language/request";
import { printTypes } from "../openapi/printTypes";
import { describe } from "../service/describe";
import { type Choice, withService } from "./config";
import { print, sendLogsToStderr } from "./output";

export function types(flags: Choice): Promise<void> {
  sendLogsToStderr();
  return withService(flags, { history: false }, (service) => print(printTypes(describe(service, unrestricted))));
}
