import type { DataSource, EntityManager, EntityMetadata } from 'typeorm';
import { Refusal } from '../../../repository/store/refusal.js';
import { valuesText } from '../../../repository/store/row-keys.js';
import type { Row } from '../../../repository/store/store.js';
import { lockClause } from '../../sql/locks.js';
import type { ColumnMetadata, RelationMetadata } from '../model/describe-columns.js';
import { rootOf } from '../model/entity-code.js';
import { Sql, valuesOf } from '../model/sql.js';
import { closureTable, materializedPath, nestedSet, type TreeIndex, type TreeNode } from './tree-indexes.js';

type Cells = ReadonlyMap<ColumnMetadata, unknown>;

const INDEXES = {
  'closure-table': closureTable,
  'materialized-path': materializedPath,
  'nested-set': nestedSet,
};

/** Keeps a tree whole. TypeORM does that only in `save`, where it checks for no cycle and can garble a path. */
export class Tree {
  private readonly index: TreeIndex | undefined;

  private constructor(
    private readonly source: DataSource,
    private readonly manager: EntityManager,
    private readonly metadata: EntityMetadata,
    private readonly parent: RelationMetadata,
  ) {
    const { treeType } = metadata;
    if (treeType && treeType !== 'adjacency-list') this.index = INDEXES[treeType](source, manager, metadata);
  }

  static of(source: DataSource, manager: EntityManager, metadata: EntityMetadata): Tree | undefined {
    const root = rootOf(metadata);
    const parent = root.treeParentRelation;
    return parent && new Tree(source, manager, root, parent);
  }

  /** A change of one node may change any other, so a write locks the roots above its nodes before all else. */
  async lockRoots(keys: readonly Row[]): Promise<void> {
    const names = Object.keys(keys[0]!);
    const columns = names.map((name) => this.metadata.findColumnWithPropertyPathStrict(name)!);
    const values = keys.map((key) => names.map((name) => key[name]));
    const locked = new Set<string>();
    // A node may have moved to another tree meanwhile.
    for (;;) {
      const roots = await this.rootsAbove((sql) => sql.isOneOf(columns, values));
      const others = roots.filter((root) => !locked.has(this.identityOf(root)));
      if (others.length === 0) return;
      await this.read((sql) => sql.hasKeyOf(this.metadata, others));
      for (const root of others) locked.add(this.identityOf(root));
    }
  }

  /** The parent that the cells name, then its ancestors. They are locked, so that none moves meanwhile. */
  async ancestorsFor(cells: Cells): Promise<TreeNode[]> {
    const key: unknown[] = this.parent.joinColumns.map((column) => cellOf(cells, column) ?? null);
    const ancestors: TreeNode[] = [];
    const seen = new Set<string>();
    for (let next = key; !next.includes(null); next = ancestors.at(-1)!.parentKey) {
      const [node] = await this.read((sql) => sql.isOneOf(this.referenced, [next]));
      if (!node) throw new Refusal('reference', [this.parent.propertyPath]);
      if (seen.has(this.identityOf(node.row))) throw new Refusal('cycle', [this.parent.propertyPath]);
      seen.add(this.identityOf(node.row));
      ancestors.push(node);
    }
    return ancestors;
  }

  async insert(row: Row, [parent]: readonly TreeNode[]): Promise<void> {
    await this.checkRoot(row, parent);
    await this.index?.insert(await this.nodeOf(row), parent);
  }

  /** Before the cells are written. */
  async move(row: Row, cells: Cells): Promise<void> {
    if (this.parent.joinColumns.every((column) => cellOf(cells, column) === undefined)) return;
    const ancestors = await this.ancestorsFor(cells);
    const node = await this.nodeOf(row);
    if (ancestors.some((each) => this.identityOf(each.row) === this.identityOf(node.row)))
      throw new Refusal('cycle', [this.parent.propertyPath]);
    await this.checkRoot(row, ancestors[0]);
    await this.index?.move(node, ancestors[0]);
  }

  /** Before the row is deleted. */
  async remove(row: Row): Promise<void> {
    const { index, parent, metadata } = this;
    if (!index) return;
    const node = await this.nodeOf(row);
    await this.ancestorsFor(new Map(parent.joinColumns.map((column, at) => [column, node.parentKey[at]])));
    const orphans =
      parent.onDelete === 'SET NULL' ? await this.read((sql) => sql.refersTo(parent.joinColumns, [row])) : [];
    if (orphans.length > 0 && metadata.treeType === 'nested-set') throw new Refusal('reference', []);
    for (const orphan of orphans) await index.move(orphan, undefined);
    await index.remove?.(await this.nodeOf(row));
  }

  private get referenced(): ColumnMetadata[] {
    return this.parent.joinColumns.map(({ referencedColumn }) => referencedColumn!);
  }

  private async rootsAbove(where: (sql: Sql) => string): Promise<Row[]> {
    const nodes = new Map<string, TreeNode>();
    const isRoot = ({ parentKey }: TreeNode): boolean => parentKey.includes(null);
    for (let level = await this.read(where, false); level.length > 0;) {
      const unseen = level.filter(({ row }) => !nodes.has(this.identityOf(row)));
      for (const node of unseen) nodes.set(this.identityOf(node.row), node);
      const parents = unseen.filter((node) => !isRoot(node)).map(({ parentKey }) => parentKey);
      level =
        parents.length > 0 ? await this.read((sql) => sql.isOneOf(this.referenced, parents), false) : [];
    }
    return [...nodes.values()].filter(isRoot).map(({ row }) => row);
  }

  /** TypeORM's nested set has one root. */
  private async checkRoot(row: Row, parent: TreeNode | undefined): Promise<void> {
    if (parent || this.metadata.treeType !== 'nested-set') return;
    const roots = await this.read((sql) => `${sql.column(this.parent.joinColumns[0]!)} IS NULL`);
    if (roots.some((each) => this.identityOf(each.row) !== this.identityOf(row)))
      throw new Refusal('root', [this.parent.propertyPath]);
  }

  private async nodeOf(row: Row): Promise<TreeNode> {
    return (await this.read((sql) => sql.hasKeyOf(this.metadata, [row])))[0]!;
  }

  private async read(where: (sql: Sql) => string, isLocking = true): Promise<TreeNode[]> {
    const { metadata, parent, source, referenced } = this;
    const sql = new Sql(source);
    const { primaryColumns, materializedPathColumn, nestedSetLeftColumn, nestedSetRightColumn } = metadata;
    const keys = [...primaryColumns, ...referenced];
    const columns = [
      ...keys,
      ...parent.joinColumns,
      materializedPathColumn,
      nestedSetLeftColumn,
      nestedSetRightColumn,
    ];
    const names = new Set(columns.flatMap((column) => (column ? sql.column(column) : [])));
    const order = primaryColumns.map((column) => sql.column(column)).join(', ');
    const lock = isLocking ? ` ORDER BY ${order}${lockClause('update', sql.dialect)}` : '';
    const text = `SELECT ${[...names].join(', ')} FROM ${sql.table(metadata)} WHERE ${where(sql)}${lock}`;
    return (await sql.run(this.manager, text)).records.map((raw) => {
      const hydrated = (column: ColumnMetadata, typed = column): unknown =>
        raw[column.databaseName] === null
          ? null
          : source.driver.prepareHydratedValue(raw[column.databaseName], typed);
      const row: Row = {};
      for (const column of keys) column.setEntityValue(row, hydrated(column));
      const parentKey = parent.joinColumns.map((column) => hydrated(column, column.referencedColumn));
      return { row, raw, parentKey };
    });
  }

  private identityOf(row: Row): string {
    return valuesText(valuesOf(this.metadata.primaryColumns, row));
  }
}

/** A subclass has columns of its own for those that it inherits. */
function cellOf(cells: Cells, { databaseName }: ColumnMetadata): unknown {
  return [...cells].find(([column]) => column.databaseName === databaseName)?.[1];
}
