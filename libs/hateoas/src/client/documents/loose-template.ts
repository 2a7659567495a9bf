import { encodeAnyText, tryDecode } from '../../core/link/uri-encoding.js';
import {
  expandTemplate,
  type TemplateVariable,
  templateVariables,
  variableSpelling,
} from '../../core/link/uri-template.js';

const EXPRESSION = /\{([+#./;?&]?)([\w%$@~[\] .,:*-]+)\}/g;
/** Spring's way to write the rest of a path. */
const REST_OF_PATH = /\/?\{\*([\w-]+)\}/g;

/** Real servers write `{reader-id}`, `{?page[size]}`, `{?a, b}` and `/{*path}`, which RFC 6570 does not allow. This respells them. */
export function lawful(template: string): string {
  return template.replace(REST_OF_PATH, '{/$1*}').replace(EXPRESSION, (_, operator: string, list: string) => {
    const variables = list.split(',').map((variable) => {
      const text = variable.trim();
      const modifier = /(?:\*|:\d{1,4})$/.exec(text)?.[0] ?? '';
      const name = text.slice(0, text.length - modifier.length);
      return variableSpelling(tryDecode(name) ?? name) + modifier;
    });
    return `{${operator}${variables.join(',')}}`;
  });
}

export function variablesOf(template: string): TemplateVariable[] {
  return templateVariables(lawful(template));
}

export function expandLoosely(template: string, values: Record<string, unknown>): string {
  const respelled = lawful(template);
  // A name goes into the query as it is spelled, and some servers do not decode names.
  return variablesOf(template).reduce(
    (uri, { name, spelling }) =>
      uri.replace(new RegExp(`(?<=[?&;])${spelling.replaceAll('.', '\\.')}(?==)`, 'g'), () =>
        encodeAnyText(name),
      ),
    expandTemplate(respelled, withSegments(template, values)),
  );
}

function withSegments(template: string, values: Record<string, unknown>): Record<string, unknown> {
  return [...template.matchAll(REST_OF_PATH)].reduce((all, { 1: name = '' }) => {
    const value = all[name];
    const segments: unknown = typeof value === 'string' ? value.split('/').filter(Boolean) : value;
    if ([segments].flat().some((each) => each === '.' || each === '..'))
      throw new Error(`The variable "${name}" of ${template} cannot have "." or ".." as a segment.`);
    return { ...all, [name]: segments };
  }, values);
}

/** Like `expandLoosely`, but a path variable must have a value that names a segment. */
export function expandChecked(template: string, values: Record<string, unknown>, purpose: string): string {
  for (const { name, spelling, optional } of variablesOf(template)) {
    const value = values[name] ?? values[spelling];
    if (!optional && (value == null || value === '' || value === '.' || value === '..'))
      throw new Error(`Cannot ${purpose}: ${template} needs a value for the path variable "${name}".`);
  }
  return expandLoosely(template, values);
}
