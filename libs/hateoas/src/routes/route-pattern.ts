import { match, type MatchFunction, parse, type Token, TokenData } from 'path-to-regexp';
import { encodeIllegalCharacters, percentEncode, tryDecode } from '../core/link/uri-encoding.js';

export type PathVariables = Record<string, string | string[]>;

export interface PathVariable {
  readonly kind: 'variable';
  readonly name: string;
  readonly wildcard: boolean;
  /** Unreserved characters that separate this variable from another in its segment, as in `:from-:to`. */
  readonly separators: RegExp | undefined;
}

export interface OptionalGroup {
  readonly kind: 'group';
  readonly parts: readonly PathPart[];
}

/** Text is already encoded. */
export type PathPart = string | PathVariable | OptionalGroup;

/** The name that Nest gives a bare `*` on Express. Fastify calls it `*`. */
export const BARE_WILDCARD = 'path';

/** A path in the syntax of Express or Fastify, ready to fill in and to match. */
export class RoutePattern {
  readonly parts: readonly PathPart[];
  readonly variables: readonly PathVariable[];
  /** The fixed text at the start, in lower case: a quick way to rule out a path. */
  readonly start: string;
  private readonly tokens: Token[];
  private whole: MatchFunction<Record<string, string>> | undefined;
  private leading: MatchFunction<Record<string, string>> | undefined;

  constructor(readonly source: string) {
    this.tokens = parse(toCommonSyntax(source)).tokens.map(encodeText);
    this.parts = toParts(this.tokens, separatorsIn(this.tokens));
    this.variables = variablesIn(this.parts);
    this.start = typeof this.parts[0] === 'string' ? this.parts[0].toLowerCase() : '';
  }

  /** The same for paths that differ only in the names of their variables. */
  get shape(): string {
    return this.source.replace(/:\w+/g, ':');
  }

  /** The decoded variables, if the encoded path is this route's. A template's own variables are left out. */
  match(path: string): PathVariables | undefined {
    this.whole ??= match(new TokenData(this.tokens), { decode: false });
    const found = this.whole(path);
    if (!found) return undefined;
    const values: PathVariables = {};
    for (const { name, wildcard } of this.variables) {
      const encoded = found.params[name];
      if (encoded === undefined || encoded.includes('{')) continue;
      if (!wildcard && !encoded.includes('%')) {
        values[name] = encoded;
        continue;
      }
      const segments = encoded.split('/').map(tryDecode);
      if (!segments.every((segment) => segment !== undefined)) return undefined;
      values[name] = wildcard ? segments : segments[0]!;
    }
    return values;
  }

  isPrefixOf(path: string): boolean {
    this.leading ??= match(new TokenData(this.tokens), { decode: false, end: false });
    return this.source === '/' || this.leading(path) !== false;
  }
}

export function variablesIn(parts: readonly PathPart[]): PathVariable[] {
  return parts.flatMap((part) =>
    typeof part === 'string' ? [] : part.kind === 'group' ? variablesIn(part.parts) : [part],
  );
}

/** Rewrites Fastify's forms, and the old ones that Nest still converts, for path-to-regexp. */
function toCommonSyntax(path: string): string {
  return withoutConstraints(path)
    .replaceAll('::', '\\:')
    .replace(/\/:(\w+)\?(?=\/|$)/g, '{/:$1}')
    .replace(/(?<!\\)(?:\(\.\*\)|\*)$/, `{*${BARE_WILDCARD}}`)
    .replace(/\/\+$/, `/*${BARE_WILDCARD}`)
    .replace(/\/(?:\(\.\*\)|\*)(?=\/)/g, (_, offset: number) => `/*${BARE_WILDCARD}${offset}`)
    .replace(/\\.|[()[\]?+!]/g, (text) => (text.length === 1 ? `\\${text}` : text));
}

/** Drops the regular expression in Fastify's `:id(\d+)`. */
function withoutConstraints(path: string): string {
  let result = '';
  let depth = 0;
  let afterName = false;
  for (const [token] of path.matchAll(/\\.|::|:\w+|[^]/g)) {
    if (token === '(' && (depth > 0 || afterName)) depth++;
    else if (token === ')' && depth > 0) depth--;
    else if (depth === 0) result += token;
    afterName = /^:\w/.test(token);
  }
  return result;
}

function encodeText(token: Token): Token {
  if (token.type === 'group') return { type: 'group', tokens: token.tokens.map(encodeText) };
  if (token.type !== 'text') return token;
  return { type: 'text', value: encodeIllegalCharacters(token.value).replace(/[?#]/g, percentEncode) };
}

function separatorsIn(tokens: Token[]): Map<Token, RegExp> {
  const separators = new Map<Token, RegExp>();
  const flatten = (list: Token[]): Token[] =>
    list.flatMap((token) => (token.type === 'group' ? flatten(token.tokens) : [token]));
  flatten(tokens).forEach((token, index, all) => {
    if (token.type !== 'text' || token.value.includes('/')) return;
    const [before, after] = [all[index - 1], all[index + 1]];
    if (before?.type !== 'param' || after?.type !== 'param') return;
    for (const variable of [before, after]) separators.set(variable, /[-._~]/g);
  });
  return separators;
}

function toParts(tokens: Token[], separators: Map<Token, RegExp>): PathPart[] {
  return tokens.map((token): PathPart => {
    if (token.type === 'text') return token.value;
    if (token.type === 'group') return { kind: 'group', parts: toParts(token.tokens, separators) };
    return {
      kind: 'variable',
      name: token.name,
      wildcard: token.type === 'wildcard',
      separators: separators.get(token),
    };
  });
}
