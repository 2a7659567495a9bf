import { StdUriTemplate } from '@std-uritemplate/std-uritemplate';
import { encodeComponent, percentEncode, tryDecode } from './uri-encoding.js';
import { entriesOf, uriText } from './uri-value.js';

const EXPRESSION = /\{([+#./;?&]?)([\w%][\w%.,:*]*)\}/g;

export interface TemplateVariable {
  /** The name as users know it, with percent-escapes decoded. */
  readonly name: string;
  /** The name as the template spells it. */
  readonly spelling: string;
  /** Whether the URI still makes sense without a value, as with `{?q}` but not `{id}`. */
  readonly optional: boolean;
}

export function isTemplate(href: string): boolean {
  return href.includes('{') && href.search(EXPRESSION) !== -1;
}

export function templateVariables(template: string): TemplateVariable[] {
  const variables = new Map<string, TemplateVariable>();
  const queryStart = template.search(/[?#]/);
  for (const { 1: operator = '', 2: list = '', index } of template.matchAll(EXPRESSION)) {
    for (const specification of list.split(',')) {
      const spelling = specification.replace(/[:*].*/, '');
      const optional = (operator !== '' && operator !== '+') || (queryStart !== -1 && index > queryStart);
      if (!variables.has(spelling))
        variables.set(spelling, { name: tryDecode(spelling) ?? spelling, spelling, optional });
    }
  }
  return [...variables.values()];
}

/** Spells a name such as `page-size` with the few characters that RFC 6570 allows in a variable. */
export function variableSpelling(name: string): string {
  return /^\w+(?:\.\w+)*$/.test(name) ? name : encodeComponent(name).replace(/[-.~]/g, percentEncode);
}

export function expandTemplate(template: string, values: Record<string, unknown>): string {
  try {
    const substitutions = Object.create(null) as Record<string, unknown>;
    for (const { name, spelling } of templateVariables(template)) {
      const key = Object.hasOwn(values, spelling) ? spelling : name;
      if (isProvided(values, key)) substitutions[spelling] = toSubstitution(values[key]);
    }
    return StdUriTemplate.expand(template, substitutions);
  } catch (cause) {
    throw new Error(`Cannot expand the URI template "${template}": ${(cause as Error).message}.`, { cause });
  }
}

/** Getters of a class count, but `{constructor}` must not find a member of Object. */
function isProvided(values: Record<string, unknown>, key: string): boolean {
  return (Object.hasOwn(values, key) || !(key in Object.prototype)) && values[key] != null;
}

function toSubstitution(value: unknown): unknown {
  const text = uriText(value);
  if (text !== undefined) return text;
  if (Array.isArray(value) || value instanceof Set) {
    return [...(value as Iterable<unknown>)].filter((member) => member != null).map(memberText);
  }
  return Object.fromEntries(
    entriesOf(value)
      .filter(([, member]) => member != null)
      .map(([key, member]) => [key, memberText(member)]),
  );
}

function memberText(member: unknown): string {
  const text = uriText(member);
  if (text === undefined) throw new TypeError('RFC 6570 has no form for a list or object inside another');
  return text;
}
