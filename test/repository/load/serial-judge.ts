/** What the tables hold, by the rows' names: a row is `a`, a value `a pages 3`, and a link `a writer b`. */
export type Facts = ReadonlySet<string>;

export interface Write {
  request: [method: string, path: string, body?: unknown];
  /** Changes the facts as this write alone would. `false` if it must be refused. */
  apply(facts: Set<string>): boolean;
}

/** Whether the writes, one after the other in some order, succeed and fail as they did, and leave these facts. */
export function hasSerialOrder(start: Facts, writes: Write[], succeeded: boolean[], end: Facts): boolean {
  const textOf = (facts: Facts) => [...facts].sort().join();
  const [wanted, tried] = [textOf(end), new Set<string>()];
  const search = (facts: Facts, left: number[]): boolean => {
    const text = textOf(facts);
    if (left.length === 0) return text === wanted;
    if (tried.size === tried.add(left.join() + text).size) return false;
    return left.some((index) => {
      const next = new Set(facts);
      const succeeds = writes[index]!.apply(next);
      const others = left.filter((each) => each !== index);
      return succeeds === succeeded[index] && search(succeeds ? next : facts, others);
    });
  };
  return search(start, [...writes.keys()]);
}
