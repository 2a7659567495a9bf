import { describeValue } from '../link/describe-value.js';
import { HalConfiguration } from '../media/hal/hal-configuration.js';
import { isPlainObject } from '../model/type.js';
import { DEFAULT_PAGING, pagingNamesOf } from '../paging/paging-names.js';
import { CurieProvider } from '../relation/curie-provider.js';
import { normalizeBaseUrl } from '../request/base-url.js';
import { parseHost } from '../request/host.js';
import type { HateoasOptions } from './hateoas-options.js';

type Check = (value: unknown, name: string) => void;

const boolean = must('true or false', (value) => typeof value === 'boolean');
const text = must('a non-empty string', (value) => typeof value === 'string' && value !== '');

const CHECKS: Record<keyof HateoasOptions, Check> = {
  hal: must('a HalConfiguration', (value) => value instanceof HalConfiguration),
  relProviders: listOf(
    must('an instance of a RelProvider', (value) =>
      hasMethods(value, 'supports', 'getItemResourceRelFor', 'getCollectionResourceRelFor'),
    ),
  ),
  curieProvider: must('a CurieProvider', (value) => value instanceof CurieProvider),
  baseUrl: must(
    'an http or https URL with no query, a path, or a function',
    (value) => typeof value === 'function' || normalizeBaseUrl(value) !== undefined,
  ),
  relativeLinks: boolean,
  trustForwardedHeaders: boolean,
  allowedHosts: (value, name) => {
    const isHost = (entry: unknown): boolean =>
      typeof entry === 'string' && parseHost(entry.replace(/^\*\./, '')) !== undefined;
    listOf(must('a host such as "example.com", "example.com:8080" or "*.example.com"', isHost))(value, name);
    must('a list of at least one host', (list) => (list as unknown[]).length > 0)(value, name);
  },
  paging: (value, name) => {
    fields({ oneIndexed: boolean, pageParam: text, sizeParam: text, sortParam: text })(value, name);
    const { pageParam, sizeParam, sortParam } = pagingNamesOf(value as typeof DEFAULT_PAGING);
    if (new Set([pageParam, sizeParam, sortParam]).size < 3)
      throw optionError(name, 'must give its three parameters different names');
  },
  linkHeader: (value, name) =>
    (Array.isArray(value)
      ? listOf(text)
      : must('true, false or a list of rels', (each) => typeof each === 'boolean'))(value, name),
  linkGuards: listOf(
    must('a guard class', (value) => typeof value === 'function' && value.prototype !== undefined),
  ),
  messages: (value, name) => {
    if (typeof value === 'function') return;
    recordOf(recordOf(must('a string', (each) => typeof each === 'string')))(value, name);
  },
  mediaTypes: listOf(
    must(
      'a MediaTypeRenderer, such as halForms(), with a mediaType and a render method',
      (value) =>
        hasMethods(value, 'render') &&
        /^[\w.+-]+\/[\w.+-]+$/.test((value as { mediaType?: string }).mediaType ?? ''),
    ),
  ),
  problemDetails: boolean,
};

/** Throws an error that names the first bad option. */
export function checkOptions(options: unknown): HateoasOptions {
  if (!isPlainObject(options))
    throw new TypeError(`HateoasModule: the options must be an object, but are ${describeValue(options)}.`);
  fields(CHECKS)(options, '');
  return options;
}

function optionError(name: string, problem: string): TypeError {
  return new TypeError(`HateoasModule: the option "${name}" ${problem}.`);
}

function must(expected: string, isValid: (value: unknown) => boolean): Check {
  return (value, name) => {
    if (!isValid(value)) throw optionError(name, `must be ${expected}, but is ${describeValue(value)}`);
  };
}

function listOf(check: Check): Check {
  return (value, name) => {
    must('an array', Array.isArray)(value, name);
    (value as unknown[]).forEach((member, index) => check(member, `${name}[${index}]`));
  };
}

function recordOf(check: Check): Check {
  return (value, name) => {
    must('an object', isPlainObject)(value, name);
    for (const [key, member] of Object.entries(value as object)) check(member, `${name}.${key}`);
  };
}

function fields(checks: Record<string, Check>): Check {
  return (value, parent) => {
    must('an object', isPlainObject)(value, parent);
    for (const [key, member] of Object.entries(value as object)) {
      const name = parent ? `${parent}.${key}` : key;
      if (!Object.hasOwn(checks, key))
        throw optionError(name, `does not exist. The options are: ${Object.keys(checks).join(', ')}`);
      if (member !== undefined) checks[key]!(member, name);
    }
  };
}

function hasMethods(value: unknown, ...names: string[]): boolean {
  return names.every(
    (name) => typeof (value as Record<string, unknown> | null | undefined)?.[name] === 'function',
  );
}
