import { unrestricted } from "../language/request";
import { printTypes } from "../openapi/printTypes";
import { describe } from "../service/describe";
import { type Choice, withService } from "./config";

export function types(flags: Choice): Promise<void> {
  // The output is a source file, so whatever a config logs must stay out of it.
  console.log = console.info = console.debug = console.error;
  return withService(flags, { history: false }, async (service) => {
    await new Promise((resolve) => process.stdout.write(printTypes(describe(service, unrestricted)), resolve));
  });
}
