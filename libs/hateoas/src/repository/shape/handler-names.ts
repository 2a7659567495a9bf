// An underscore keeps these apart from the methods that a controller's author adds.

export const SEARCH_LINKS = 'searches_get';

/** No route: it carries the decorators of `update`, also where that is off. */
export const UPDATE_GUARDS = 'update_guards';

/** On a generated handler that one of the `decorators` has put its own code around. */
export const WRAPPED = Symbol('wrapped');

export function wrappersOf(handler: Function): readonly unknown[] {
  return (Reflect.getOwnMetadata(WRAPPED, handler) ?? []) as unknown[];
}

export function searchHandler(search: string): string {
  return `search_${search}`;
}

export function isSearchHandler(method: string): boolean {
  return method === SEARCH_LINKS || method.startsWith(searchHandler(''));
}

export function associationHandlers(
  name: string,
): Record<'get' | 'set' | 'add' | 'clear' | 'getMember' | 'removeMember', string> {
  return {
    get: `${name}_get`,
    set: `${name}_set`,
    add: `${name}_add`,
    clear: `${name}_clear`,
    getMember: `${name}_getMember`,
    removeMember: `${name}_removeMember`,
  };
}

/** The path variable for one part of a member's key. It must differ from those of the owner's key. */
export function memberVariable(association: string, index: number): string {
  return `${association}_key${index === 0 ? '' : index + 1}`;
}
