/** An array that is filled when it is first read. Swagger takes no function in the place of a list. */
export function lazyList<T>(make: () => readonly T[]): readonly T[] {
  let pending: typeof make | undefined = make;
  return new Proxy<T[]>([], {
    get(list, key): unknown {
      for (const each of pending?.() ?? []) list.push(each);
      pending = undefined;
      return Reflect.get(list, key);
    },
  });
}
