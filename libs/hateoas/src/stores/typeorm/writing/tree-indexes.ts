import type { DataSource, EntityManager, EntityMetadata } from 'typeorm';
import type { Row } from '../../../repository/store/store.js';
import type { ColumnMetadata } from '../model/describe-columns.js';
import { referencedBy, Sql, valuesOf } from '../model/sql.js';

export interface TreeNode {
  /** Its keys, as the entity has them. */
  readonly row: Row;
  /** Its keys and its place in the index, by their names in the database. */
  readonly raw: Row;
  readonly parentKey: unknown[];
}

/** What one kind of tree stores beside each row's parent. */
export interface TreeIndex {
  insert(node: TreeNode, parent: TreeNode | undefined): Promise<unknown>;
  /** With all its descendants. */
  move(node: TreeNode, parent: TreeNode | undefined): Promise<unknown>;
  remove?(node: TreeNode): Promise<unknown>;
}

type MakeIndex = (source: DataSource, manager: EntityManager, metadata: EntityMetadata) => TreeIndex;

function runner(
  source: DataSource,
  manager: EntityManager,
): (write: (sql: Sql) => string) => Promise<unknown> {
  return (write) => {
    const sql = new Sql(source);
    return sql.run(manager, write(sql));
  };
}

export const closureTable: MakeIndex = (source, manager, { closureJunctionTable: table }) => {
  const run = runner(source, manager);
  const { ancestorColumns: above, descendantColumns: below } = table;
  const names = (sql: Sql, columns: readonly ColumnMetadata[], alias?: string): string =>
    columns.map((column) => sql.column(column, alias)).join(', ');
  const into = (sql: Sql): string => `INSERT INTO ${sql.table(table)} (${names(sql, [...above, ...below])})`;
  const attach = async (node: TreeNode, parent: TreeNode | undefined): Promise<unknown> =>
    parent &&
    run(
      (sql) => `${into(sql)} SELECT ${names(sql, above, 'up')}, ${names(sql, below, 'down')}
        FROM ${sql.table(table)} ${sql.name('up')}, ${sql.table(table)} ${sql.name('down')}
        WHERE ${sql.refersTo(below, [parent.row], 'up')} AND ${sql.refersTo(above, [node.row], 'down')}`,
    );
  return {
    async insert(node, parent) {
      const key = referencedBy([...above, ...below]).map(({ databaseName }) => node.raw[databaseName]);
      await run((sql) => `${into(sql)} VALUES (${key.map((value) => sql.parameter(value)).join(', ')})`);
      return attach(node, parent);
    },
    async move(node, parent) {
      await run((sql) => {
        // MySQL reads the table that it deletes from only through a derived one.
        const subtree = `(SELECT * FROM (SELECT ${names(sql, below)} FROM ${sql.table(table)} WHERE ${sql.refersTo(above, [node.row])}) subtree)`;
        return `DELETE FROM ${sql.table(table)} WHERE (${names(sql, below)}) IN ${subtree} AND (${names(sql, above)}) NOT IN ${subtree}`;
      });
      return attach(node, parent);
    },
  };
};

export const materializedPath: MakeIndex = (source, manager, metadata) => {
  const run = runner(source, manager);
  const column = metadata.materializedPathColumn!;
  const pathOf = (node: TreeNode | undefined): string =>
    (node?.raw[column.databaseName] as string | null | undefined) ?? '';
  const wanted = (node: TreeNode, parent: TreeNode | undefined): string =>
    `${pathOf(parent)}${valuesOf(referencedBy(metadata.treeParentRelation!.joinColumns), node.row).join('_')}.`;
  const insert: TreeIndex['insert'] = (node, parent) =>
    run(
      (sql) =>
        `UPDATE ${sql.table(metadata)} SET ${sql.column(column)} = ${sql.parameter(wanted(node, parent))} WHERE ${sql.hasKeyOf(metadata, [node.row])}`,
    );
  return {
    insert,
    move(node, parent) {
      const { length } = Array.from(pathOf(node));
      // The row was stored with no path, and an empty one is the start of every other.
      if (length === 0) return insert(node, parent);
      return run((sql) => {
        const [path, start] = [sql.column(column), sql.parameter(wanted(node, parent))];
        const rest = `SUBSTR(${path}, ${length + 1})`;
        const moved = sql.dialect === 'mysql' ? `CONCAT(${start}, ${rest})` : `${start} || ${rest}`;
        return `UPDATE ${sql.table(metadata)} SET ${path} = ${moved} WHERE SUBSTR(${path}, 1, ${length}) = ${sql.parameter(pathOf(node))}`;
      });
    },
  };
};

export const nestedSet: MakeIndex = (source, manager, metadata) => {
  const run = runner(source, manager);
  const columns = [metadata.nestedSetLeftColumn!, metadata.nestedSetRightColumn!];
  const boundsOf = ({ raw }: TreeNode): [number, number] =>
    columns.map(({ databaseName }) => Number(raw[databaseName])) as [number, number];
  /** Moves the bounds in each range by its distance. */
  const shift = (...ranges: [from: number, to: number | undefined, distance: number][]): Promise<unknown> =>
    run((sql) => {
      const tests = (name: string): string[] =>
        ranges.map(([from, to]) =>
          to === undefined ? `${name} >= ${from}` : `${name} BETWEEN ${from} AND ${to}`,
        );
      const names = columns.map((column) => sql.column(column));
      const settings = names.map((name) => {
        const cases = tests(name).map((test, at) => `WHEN ${test} THEN ${ranges[at]![2]}`);
        return `${name} = ${name} + CASE ${cases.join(' ')} ELSE 0 END`;
      });
      return `UPDATE ${sql.table(metadata)} SET ${settings.join(', ')} WHERE ${names.flatMap(tests).join(' OR ')}`;
    });
  return {
    async insert(node, parent) {
      const left = parent ? boundsOf(parent)[1] : 1;
      if (parent) await shift([left, undefined, 2]);
      return run((sql) => {
        const settings = columns.map((column, at) => `${sql.column(column)} = ${left + at}`);
        return `UPDATE ${sql.table(metadata)} SET ${settings.join(', ')} WHERE ${sql.hasKeyOf(metadata, [node.row])}`;
      });
    },
    async move(node, parent) {
      if (!parent) return undefined;
      const [[left, right], [, end]] = [boundsOf(node), boundsOf(parent)];
      const size = right - left + 1;
      return end > right
        ? shift([left, right, end - right - 1], [right + 1, end - 1, -size])
        : shift([left, right, end - left], [end, left - 1, size]);
    },
    remove(node) {
      const [left, right] = boundsOf(node);
      return shift([right + 1, undefined, left - right - 1]);
    },
  };
};
