import { isSearchable } from '../../core/model/model-search.js';
import { type Fields, isSameData } from '../../core/model/plain-data.js';

interface Template {
  properties?: { name?: string; value?: unknown; options?: { selectedValues?: unknown; open?: boolean } }[];
}

/** Empties, in a HAL-FORMS document that a schema has filtered, each form field whose data the schema took away. */
export function emptyFilteredFields(before: unknown, after: unknown): void {
  if (!isSearchable(before) || !isSearchable(after)) return;
  const { _templates, ...members } = after as Fields;
  for (const [key, member] of Object.entries(members)) emptyFilteredFields((before as Fields)[key], member);
  if (!isSearchable(_templates)) return;
  for (const [form, { properties }] of Object.entries(_templates as Record<string, Template>))
    properties?.forEach((property, index) => {
      // The schema may have dropped the name too.
      const { name, options } =
        (before as { _templates: Record<string, Template> })._templates[form]?.properties?.[index] ?? {};
      const path = name?.match(/[^.[\]]+/g) ?? [];
      const [had, has] = [before, after].map((data) =>
        path.reduce<unknown>((value, key) => (value as Fields | null | undefined)?.[key], data),
      );
      if (had === undefined || isSameData(had, has)) return;
      delete property.value;
      // The choices of an open list are its values.
      if (options?.open) delete property.options;
      delete property.options?.selectedValues;
    });
}
