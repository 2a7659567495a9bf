import type { Hop, Ordering } from '../../../repository/store/store.js';
import { reachableRows } from './condition-tests.js';
import type { OrmRelation } from '../model/describe-relation.js';
import type { Term } from './positions.js';
import { keyTest } from './relation-joins.js';
import type { Sql, Table } from '../model/sql.js';

/** Joins the tables behind to-one relations, each once. A row stays where its relation leads to none. */
export class PathJoins {
  private readonly joined = new Map<string, Table>();

  constructor(
    private readonly start: Table,
    private readonly sql: Sql,
    private readonly leftJoin: (table: Table, on: string) => unknown,
  ) {}

  follow(via: readonly Hop[]): Table {
    return via.reduce((from, hop) => {
      const key = `${from.alias}.${hop.relation.name}`;
      if (!this.joined.has(key)) this.joined.set(key, this.join(from, hop));
      return this.joined.get(key)!;
    }, this.start);
  }

  terms(order: readonly Ordering[]): Term[] {
    return order.map(({ via, field, direction }) => {
      const { metadata, alias } = this.follow(via);
      const column = metadata.findColumnWithPropertyPathStrict(field)!;
      const isStored = via.length === 0 && !column.isVirtualProperty;
      return { text: this.sql.column(column, alias), column, direction, isStored };
    });
  }

  private join(from: Table, { relation, conditions }: Hop): Table {
    const { sql } = this;
    const { metadata } = relation as OrmRelation;
    const to = { metadata: metadata.inverseEntityMetadata, alias: sql.newAlias() };
    const test = keyTest(metadata, from.alias, to.alias, sql);
    this.leftJoin(to, [test, ...reachableRows(conditions, to, sql)].join(' AND '));
    return to;
  }
}
