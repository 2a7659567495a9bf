import type { Write } from './serial-judge.js';

export interface Named {
  table: string;
  id: number;
  name: string;
}

const uri = ({ table, id }: Named) => `/${table}s/${id}`;
const forget = (facts: Set<string>, test: (words: string[]) => boolean) =>
  facts.forEach((fact) => test(fact.split(' ')) && facts.delete(fact));
/** A field that has one value at most. */
function set(facts: Set<string>, name: string, field: string, value?: unknown) {
  forget(facts, (words) => words[0] === name && words[1] === field);
  if (value !== undefined) facts.add(`${name} ${field} ${value as string}`);
}
const parentOf = (facts: Set<string>, name: string) =>
  [...facts].find((fact) => fact.startsWith(`${name} parent `))?.split(' ')[2];
const isAbove = (facts: Set<string>, name: string, other?: string): boolean =>
  !!other && (other === name || isAbove(facts, name, parentOf(facts, other)));

/** Each association that has many members: its owner, its name, its members, the fact's field, and who stands first in it. */
const MANY = [
  ['writer', 'novels', 'novel', 'writer', 'member'],
  ['novel', 'genres', 'genre', 'genre', 'owner'],
  ['genre', 'novels', 'novel', 'genre', 'member'],
  ['writer', 'following', 'writer', 'follows', 'owner'],
  ['writer', 'followers', 'writer', 'follows', 'member'],
] as const;

/**
 * One write among these rows.
 * @param below gives a whole number below its argument
 */
export function arbitraryWrite(
  rows: Named[],
  trees: string[],
  below: (limit: number) => number,
  newName: () => string,
): Write {
  const oneOf = <T>(all: readonly T[]) => all[below(all.length)]!;
  const all = (table: string) => rows.filter((row) => row.table === table);
  const any = (table: string) => oneOf(all(table));
  const some = (table: string, least = 0) => [
    ...new Set(Array.from({ length: least + below(3) }, () => any(table))),
  ];
  const write = (
    request: Write['request'],
    named: Named[],
    change: (facts: Set<string>) => unknown,
  ): Write => ({
    request,
    apply: (facts) => named.every(({ name }) => facts.has(name)) && change(facts) !== false,
  });
  const addNovel = (facts: Set<string>, name: string, writer: Named, genres: Named[]) => {
    for (const rest of ['', ' pages 0', ' price 0', ` writer ${writer.name}`]) facts.add(name + rest);
    for (const genre of genres) facts.add(`${name} genre ${genre.name}`);
  };
  const remove = (row: Named) =>
    write(['DELETE', uri(row)], [row], (facts) => {
      if ([...facts].some((fact) => fact.endsWith(` parent ${row.name}`))) return false;
      return forget(facts, (words) => words.includes(row.name));
    });

  const item = () => {
    const [novel, field, value] = [any('novel'), oneOf(['pages', 'price']), below(1000)];
    const [writer, genres] = [below(2) ? [any('writer')] : [], below(3) ? undefined : some('genre')];
    const body = { [field]: value, writer: writer.map(uri)[0], genres: genres?.map(uri) };
    return write(['PATCH', uri(novel), body], [novel, ...writer, ...(genres ?? [])], (facts) => {
      set(facts, novel.name, field, value);
      for (const { name } of writer) set(facts, novel.name, 'writer', name);
      if (genres) set(facts, novel.name, 'genre');
      for (const { name } of genres ?? []) facts.add(`${novel.name} genre ${name}`);
    });
  };
  const toOne = () => {
    const [novel, writer] = [any('novel'), below(4) ? [any('writer')] : []];
    const path = `${uri(novel)}/writer`;
    return write(writer[0] ? ['PUT', path, writer.map(uri)] : ['DELETE', path], [novel, ...writer], (facts) =>
      set(facts, novel.name, 'writer', writer[0]?.name),
    );
  };
  const toMany = () => {
    const [ownerTable, association, memberTable, field, first] = oneOf(MANY);
    const [owner, method] = [any(ownerTable), oneOf(['POST', 'POST', 'PUT', 'DELETE'])];
    const members = method === 'DELETE' ? [any(memberTable)] : some(memberTable, method === 'POST' ? 1 : 0);
    const factOf = ({ name }: Named) =>
      first === 'owner' ? `${owner.name} ${field} ${name}` : `${name} ${field} ${owner.name}`;
    const path = `${uri(owner)}/${association}`;
    if (method === 'DELETE')
      return write([method, `${path}/${members[0]!.id}`], [owner], (facts) =>
        facts.delete(factOf(members[0]!)),
      );
    return write([method, path, members.map(uri)], [owner, ...members], (facts) => {
      if (method === 'PUT')
        forget(facts, (words) => words[1] === field && words[first === 'owner' ? 0 : 2] === owner.name);
      for (const member of members) {
        if (field === 'writer') set(facts, member.name, field);
        facts.add(factOf(member));
      }
    });
  };
  const bulk = () => {
    const items = some('writer', 1).map((writer) => ({ name: newName(), writer, genres: some('genre') }));
    const body = items.map(({ name, writer, genres }) => ({
      name,
      writer: uri(writer),
      genres: genres.map(uri),
    }));
    return write(
      ['POST', '/novels', body],
      items.flatMap(({ writer, genres }) => [writer, ...genres]),
      (facts) => items.forEach(({ name, writer, genres }) => addNovel(facts, name, writer, genres)),
    );
  };
  const member = () => {
    const [writer, name, genres] = [any('writer'), newName(), some('genre')];
    return write(
      ['POST', `${uri(writer)}/novels`, { name, genres: genres.map(uri) }],
      [writer, ...genres],
      (facts) => addNovel(facts, name, writer, genres),
    );
  };
  const tree = () => {
    const table = oneOf(trees);
    // The first is the root, which stays.
    const [node, parent, name] = [oneOf(all(table).slice(1)), any(table), newName()];
    const move = (facts: Set<string>) =>
      !isAbove(facts, node.name, parent.name) && set(facts, node.name, 'parent', parent.name);
    return oneOf([
      write(['POST', `/${table}s`, { name, parent: uri(parent) }], [parent], (facts) =>
        facts.add(name).add(`${name} parent ${parent.name}`),
      ),
      write(['PATCH', uri(node), { parent: uri(parent) }], [node, parent], move),
      write(['POST', `${uri(parent)}/children`, [uri(node)]], [node, parent], move),
      remove(node),
    ]);
  };
  const removal = () => remove(any(oneOf(['writer', 'novel', 'genre'])));
  return oneOf(
    trees.length > 0 ? [tree] : [item, item, toOne, toMany, toMany, toMany, toMany, bulk, member, removal],
  )();
}
