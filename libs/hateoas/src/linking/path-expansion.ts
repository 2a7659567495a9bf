import { describeValue } from '../core/link/describe-value.js';
import { encodeComponent, percentEncode } from '../core/link/uri-encoding.js';
import { variableSpelling } from '../core/link/uri-template.js';
import { uriText } from '../core/link/uri-value.js';
import { textOf as simpleText } from '../core/model/plain-data.js';
import { linkError } from '../routes/link-error.js';
import type { RouteVariant } from '../routes/route.js';
import {
  BARE_WILDCARD,
  type OptionalGroup,
  type PathPart,
  type PathVariable,
  variablesIn,
} from '../routes/route-pattern.js';
import type { Expansion } from './expansion.js';

type Fields = Readonly<Record<string, unknown>> | null | undefined;

export function expandPath(parts: readonly PathPart[], variant: RouteVariant, expansion: Expansion): string {
  let path = '';
  for (const part of parts) {
    if (typeof part === 'string') path += part;
    else if (part.kind === 'variable') path += expandVariable(part, variant, expansion);
    else path += expandGroup(part, variant, expansion);
  }
  return path;
}

/** What the caller passed for a path variable. */
export function argumentFor(name: string, { route, args, named }: Expansion): unknown {
  if (named?.[name] !== undefined) return named[name];
  const index = route.pathArguments.get(name);
  if (index !== undefined) return args[index];
  const whole = route.parameters.find((each) => each.source === 'path' && each.name === undefined);
  return whole && field(args[whole.index] as Fields, name);
}

/** The argument, or else the current request's value where the handler takes no argument for the variable. */
export function pathValue(name: string, variant: RouteVariant, expansion: Expansion): unknown {
  const value = argumentFor(name, expansion);
  const { route, request } = expansion;
  if (value !== undefined || route.pathArguments.has(name)) return value;
  const takesWhole = route.parameters.some((each) => each.source === 'path' && each.name === undefined);
  if (takesWhole && variant.ownPattern.variables.some((each) => each.name === name)) return undefined;
  const borrowed = field(request?.http.params, name);
  if (borrowed !== undefined && isMeantByArgument(name, borrowed, variant, expansion))
    throw linkError(
      route.name,
      `it was given an argument that no link can use, as for a decorator of your own, and none for path variable "${name}". Give the handler @Param('${name}') too, or leave the argument off to take the value of this request.`,
    );
  return borrowed;
}

/** The last variable names the resource. An argument with no place in the link may stand for it, as `@PostById()` does. */
function isMeantByArgument(
  name: string,
  borrowed: unknown,
  { pattern }: RouteVariant,
  { route, args }: Expansion,
): boolean {
  if (pattern.variables.at(-1)?.name !== name) return false;
  const endsPath = typeof pattern.parts.at(-1) !== 'string';
  return args.some((given, at) => {
    if (given == null || route.parameters.some(({ index }) => index === at)) return false;
    const own = typeof given === 'object' ? field(given as Fields, name) : given;
    return endsPath || (own != null && simpleText(own) !== borrowed);
  });
}

/** Encodes a value as one segment, and refuses what no URI can address. */
export function encodeSegment(value: unknown, target: string, place: string): string {
  if (Number.isSafeInteger(value)) return `${value as number}`;
  const text = textOf(value, target, place);
  if (text === '' || text === '.' || text === '..') {
    throw linkError(target, `${place} is "${text}", which no URI can address. Pass it in the query instead.`);
  }
  try {
    return encodeComponent(text);
  } catch (cause) {
    throw linkError(target, `${place} holds half a surrogate pair. Pass well-formed text.`, cause);
  }
}

function field(fields: Fields, name: string): unknown {
  const value = name in Object.prototype ? undefined : fields?.[name];
  return value === undefined && name === BARE_WILDCARD ? fields?.['*'] : value;
}

function expandVariable(variable: PathVariable, variant: RouteVariant, expansion: Expansion): string {
  const value = pathValue(variable.name, variant, expansion);
  const target = expansion.route.name;
  const place = `path variable "${variable.name}"`;
  if (value === null) throw linkError(target, `${place} is null. Pass a value, or undefined for a template.`);
  if (value === undefined) {
    if (expansion.mode === 'uri')
      throw linkError(target, `${place} has no value. Pass one, or use withRel for a template.`);
    expansion.templated = true;
    return `{${variable.wildcard ? '+' : ''}${variableSpelling(variable.name)}}`;
  }
  if (variable.wildcard) return encodeWildcard(value, target, place);
  const segment = encodeSegment(value, target, place);
  return variable.separators ? segment.replace(variable.separators, percentEncode) : segment;
}

function encodeWildcard(value: unknown, target: string, place: string): string {
  const segments: unknown[] = Array.isArray(value) ? value : textOf(value, target, place).split('/');
  if (segments.length === 0)
    throw linkError(target, `${place} is an empty array. Pass at least one segment.`);
  return segments
    .map((segment, index) => (segment === '' && index > 0 ? '' : encodeSegment(segment, target, place)))
    .join('/');
}

function expandGroup(group: OptionalGroup, variant: RouteVariant, expansion: Expansion): string {
  const values = variablesIn(group.parts).map(({ name }) => pathValue(name, variant, expansion));
  const isFilled = (value: unknown): boolean =>
    value != null && !(Array.isArray(value) && value.length === 0);
  if (values.some(isFilled)) return expandPath(group.parts, variant, expansion);
  const template = expansion.mode === 'template' && values[0] === undefined ? groupTemplate(group) : '';
  if (template) expansion.templated = true;
  return template;
}

/** RFC 6570 has a form for few groups. The others are left out. */
function groupTemplate({ parts }: OptionalGroup): string {
  const variable = parts.at(-1);
  const lead = parts.length === 1 ? '' : parts.length === 2 ? parts[0] : undefined;
  if (typeof variable !== 'object' || variable.kind !== 'variable') return '';
  const name = variableSpelling(variable.name);
  if (lead === '') return `{${variable.wildcard ? '+' : ''}${name}}`;
  return lead === '/' || lead === '.' ? `{${lead}${name}${variable.wildcard ? '*' : ''}}` : '';
}

function textOf(value: unknown, target: string, place: string): string {
  let text: string | undefined;
  try {
    text = value == null ? undefined : uriText(value);
  } catch (cause) {
    throw linkError(target, `in ${place}, ${(cause as Error).message}.`, cause);
  }
  if (text !== undefined) return text;
  throw linkError(
    target,
    `${place} is ${describeValue(value)}. Pass text, a number, a Date or an object with its own toString.`,
  );
}
