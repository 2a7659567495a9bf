import { describeValue } from '../../core/link/describe-value.js';

export function malformed(place: string, expected: string, found: unknown): SyntaxError {
  return new SyntaxError(
    `Not a HAL document: ${place || 'the root'} must be ${expected}, but is ${found === undefined ? 'missing' : describeValue(found)}.`,
  );
}

/** The members of a section such as `_links`. PHP writes an empty object as `[]`. */
export function sectionEntries(section: unknown, place: string): [string, unknown][] {
  if (section == null || (Array.isArray(section) && section.length === 0)) return [];
  if (typeof section !== 'object' || Array.isArray(section)) throw malformed(place, 'an object', section);
  return Object.entries(section);
}

/** One value or an array of them, each with its place. Nulls are left out. */
export function membersOf(value: unknown, place: string): [member: unknown, place: string][] {
  const members: [unknown, string][] = Array.isArray(value)
    ? value.map((member, index) => [member, `${place}[${index}]`])
    : [[value, place]];
  return members.filter(([member]) => member != null);
}
