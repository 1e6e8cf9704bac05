import type { Schema } from "../model/schema";
import { searchFor, usesIndex, whereOf } from "./filters";
import { findName, nameFields } from "./names";
import { type Next, type Picker, type PickerEvent, valueOf } from "./state";
import { typeNamed } from "./types";

export const mostOptions = 20;

export function inPicker(schema: Schema, picker: Picker | undefined, event: PickerEvent): Next<Picker | undefined> {
  switch (event.is) {
    case "pickerSearched": {
      const { id, text } = event;
      const type = typeNamed(schema, event.type);
      const names = nameFields(type);
      // Only names are listed, so a match in any other field would look like a mistake.
      const fields = type.fields.filter(({ name }) => findName(type).includes(name));
      const searched = names.length > 0 ? { ...type, fields, relations: [], embedded: [] } : type;
      const body = {
        find: findName(type),
        ...whereOf(searchFor(schema, searched, text, false)),
        ...(text.trim() && names.length > 0 && { orderBy: usesIndex(type, text, false) ? "-$rank" : names }),
        limit: mostOptions,
        shape: "list",
      };
      const value = picker?.id === id ? valueOf(picker.options) : undefined;
      return [
        { id, text, options: { is: "loading", value }, active: 0 },
        { is: "loadOptions", id, text, request: { verb: "query", type: type.name, body } },
      ];
    }
    case "optionsLoaded":
      return [
        picker?.id === event.id && picker.text === event.text
          ? { ...picker, options: event.options, active: 0 }
          : picker,
      ];
    case "pickerMoved": {
      const count = picker && valueOf(picker.options)?.length;
      return [count ? { ...picker, active: (picker.active + event.by + count) % count } : picker];
    }
    case "pickerClosed":
      return [undefined];
  }
}
