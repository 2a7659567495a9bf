import { attempt } from '../core/attempt.js';

const TOKEN = /\\[pPu]\{[^}]*\}|\\k<[^>]*>|\\[^]|\[(?:\\[^]|[^\\\]])*\]|\{\d+(?:,\d*)?\}|[^]/g;
const CLASS_TOKEN = /\\[pPu]\{[^}]*\}|\\u[\da-f]{4}|\\x[\da-f]{2}|\\c[a-z]|\\[^]|[^]/giu;
const BACK_REFERENCE = /\\(?:[1-9]|k<)/;

/** One pattern for an HTML input, which must match the whole value under the `v` flag. It leaves out what it cannot state. */
export function toHtmlPattern(patterns: readonly string[] = []): string | undefined {
  const [last, ...others] = patterns
    .flatMap(
      (pattern) =>
        [pattern, respelled(pattern)].find(
          (each, tried) => (tried > 0 || !hasSetSyntax(each)) && isValid(each),
        ) ?? [],
    )
    // Joining patterns renumbers their groups.
    .filter((pattern, index) => index === 0 || !BACK_REFERENCE.test(pattern))
    .map(toWholeMatch)
    .reverse();
  if (last === undefined || others.length === 0) return last;
  const joined = `${others
    .toReversed()
    .map((each) => `(?=(?:${each})$)`)
    .join('')}(?:${last})`;
  return isValid(joined) ? joined : others.at(-1);
}

function isValid(pattern: string): boolean {
  return attempt(() => new RegExp(pattern, 'v')) !== undefined;
}

/** Valid under both flags, but with another meaning under `v`. */
function hasSetSyntax(pattern: string): boolean {
  return (pattern.match(TOKEN) ?? []).some((token) => token[0] === '[' && /&&|--|.\[/.test(token));
}

/** The `v` flag refuses needless escapes, and wants more of them in a class. */
function respelled(pattern: string): string {
  return pattern.replace(TOKEN, (token) => {
    if (token.length > 1 && token[0] === '[') return respelledClass(token);
    if (/^[\]{}]$/.test(token)) return `\\${token}`;
    return /^\\[^\dA-Za-z^$\\.*+?()[\]{}|/]$/.test(token) ? token[1]! : token;
  });
}

function respelledClass(token: string): string {
  const start = token[1] === '^' ? 2 : 1;
  const atoms = token.slice(start, -1).match(CLASS_TOKEN) ?? [];
  const isSet = (atom: string): boolean => /^\\[dDsSwWpP]/.test(atom);
  let text = '';
  for (let at = 0; at < atoms.length; at++) {
    const [atom, dash, end] = [atoms[at]!, atoms[at + 1], atoms[at + 2]];
    text += literal(atom);
    if (dash !== '-' || end === undefined) continue;
    text += (isSet(atom) || isSet(end) ? '\\-' : '-') + literal(end);
    at += 2;
  }
  return `${token.slice(0, start)}${text}]`;
}

function literal(atom: string): string {
  if (/^\\[\dA-Za-z]/.test(atom)) return atom;
  const character = atom.length > 1 && atom[0] === '\\' ? atom.slice(1) : atom;
  if (/[()[\]{}/\\|^$.*+?-]/.test(character)) return `\\${character}`;
  // Two of these in a row are reserved.
  return /[&!#%,:;<=>@`~]/.test(character) ? `\\x${character.charCodeAt(0).toString(16)}` : character;
}

/** A validator's pattern may match anywhere; a form's must match the whole value. */
function toWholeMatch(pattern: string): string {
  let outline = pattern.replace(/\\.|\[(?:\\.|[^\\\]])*\]/g, 'x');
  while (/\([^()]*\)/.test(outline)) outline = outline.replace(/\([^()]*\)/g, 'x');
  return outline.split('|').every((branch) => /^\^.*\$$/.test(branch)) ? pattern : `.*(?:${pattern}).*`;
}
