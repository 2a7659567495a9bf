import { describeValue } from '../core/link/describe-value.js';
import { HalConfiguration } from '../core/media/hal/hal-configuration.js';
import { isPlainObject } from '../core/model/type.js';
import { type Check, OptionChecks } from '../core/options/option-checks.js';
import { DEFAULT_PAGING, pagingNamesOf } from '../core/paging/paging-names.js';
import { CurieProvider } from '../core/relation/curie-provider.js';
import { normalizeBaseUrl } from '../request/base-url.js';
import type { HateoasOptions } from '../request/hateoas-options.js';
import { parseHost } from '../request/host.js';

const checks = new OptionChecks('HateoasModule');
const boolean = checks.boolean();
const text = checks.text();

const CHECKS: Record<keyof HateoasOptions, Check> = {
  hal: checks.must('a HalConfiguration', (value) => value instanceof HalConfiguration),
  relProviders: checks.listOf(
    checks.must('an instance of a RelProvider', (value) =>
      hasMethods(value, 'supports', 'getItemResourceRelFor', 'getCollectionResourceRelFor'),
    ),
  ),
  curieProvider: checks.must('a CurieProvider', (value) => value instanceof CurieProvider),
  baseUrl: checks.must(
    'an http or https URL with no query, a path, or a function',
    (value) => typeof value === 'function' || normalizeBaseUrl(value) !== undefined,
  ),
  relativeLinks: boolean,
  trustForwardedHeaders: boolean,
  allowedHosts: (value, name) => {
    const isHost = (entry: unknown): boolean =>
      typeof entry === 'string' && parseHost(entry.replace(/^\*\./, '')) !== undefined;
    checks.listOf(checks.must('a host such as "example.com", "example.com:8080" or "*.example.com"', isHost))(
      value,
      name,
    );
    checks.must('a list of at least one host', (list) => (list as unknown[]).length > 0)(value, name);
  },
  paging: (value, name) => {
    checks.must('an object', isPlainObject)(value, name);
    checks.checkFields(
      value as object,
      { oneIndexed: boolean, pageParam: text, sizeParam: text, sortParam: text },
      name,
    );
    const { pageParam, sizeParam, sortParam } = pagingNamesOf(value as typeof DEFAULT_PAGING);
    if (new Set([pageParam, sizeParam, sortParam]).size < 3)
      throw checks.error(name, 'must give its three parameters different names');
  },
  linkHeader: (value, name) =>
    (Array.isArray(value)
      ? checks.listOf(text)
      : checks.must('true, false or a list of rels', (each) => typeof each === 'boolean'))(value, name),
  linkGuards: checks.listOf(
    checks.must('a guard class', (value) => typeof value === 'function' && value.prototype !== undefined),
  ),
  messages: (value, name) => {
    if (typeof value === 'function') return;
    checks.recordOf(checks.recordOf(checks.must('a string', (each) => typeof each === 'string')))(
      value,
      name,
    );
  },
  mediaTypes: checks.listOf(
    checks.must(
      'a MediaTypeRenderer, such as halForms(), with a mediaType and a render method',
      (value) =>
        hasMethods(value, 'render') &&
        /^[\w.+-]+\/[\w.+-]+$/.test((value as { mediaType?: string }).mediaType ?? ''),
    ),
  ),
  interceptorsSee: checks.must(
    '"models" or "payloads"',
    (value) => value === 'models' || value === 'payloads',
  ),
  normalizeInput: boolean,
  problemDetails: (value, name) =>
    isPlainObject(value)
      ? checks.checkFields(value, { exclude: checks.listOf(text) }, name)
      : boolean(value, name),
};

/** Throws an error that names the first bad option. */
export function checkOptions(options: unknown): HateoasOptions {
  if (!isPlainObject(options))
    throw new TypeError(`HateoasModule: the options must be an object, but are ${describeValue(options)}.`);
  checks.checkFields(options, CHECKS);
  return options;
}

function hasMethods(value: unknown, ...names: string[]): boolean {
  return names.every(
    (name) => typeof (value as Record<string, unknown> | null | undefined)?.[name] === 'function',
  );
}
