import { unrestricted } from "../language/request";
import { printTypes } from "../openapi/printTypes";
import { describe } from "../service/describe";
import { type Choice, withService } from "./config";

export const types = (flags: Choice): Promise<void> =>
  withService(flags, { history: false }, async (service) => {
    await new Promise((resolve) => process.stdout.write(printTypes(describe(service, unrestricted)), resolve));
  });
