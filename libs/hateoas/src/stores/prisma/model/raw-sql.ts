import type { Row } from '../../../repository/store/store.js';
import { anyOfTests, type Dialect, type Statement } from '../../sql/dialect.js';
import type { Query } from '../../sql/server-settings.js';
import { isFineTime, spanOf, timeKindOf } from './field-values.js';
import type { Field, Table } from './generated-schema.js';
import type { Model } from './model.js';
import { takesList } from './where.js';

/** One statement for what Prisma's own queries cannot say. Its parameters must be made in the order of its text. */
export class RawSql implements Statement {
  readonly dialect: Dialect;
  private readonly values: unknown[] = [];

  constructor(private readonly model: Model) {
    this.dialect = model.dialect;
  }

  parameter(value: unknown): string {
    const count = this.values.push(value);
    return this.dialect === 'postgres' ? `$${count}` : '?';
  }

  name(text: string): string {
    const quote = this.dialect === 'mysql' ? '`' : '"';
    return quote + text.replaceAll(quote, quote + quote) + quote;
  }

  table({ table, schema }: Table = this.model.declared): string {
    const { adapter } = this.model.connection.internals._engineConfig;
    const owner =
      schema ?? (this.dialect === 'postgres' ? (adapter?.options?.schema ?? 'public') : undefined);
    return (owner ? `${this.name(owner)}.` : '') + this.name(table);
  }

  column(name: string, model = this.model, alias?: string): string {
    return (alias ? `${alias}.` : '') + this.name(model.field(name).column);
  }

  /** A value of a field, as the database has it. */
  value(name: string, given: unknown, model = this.model): string {
    const [field, value] = [model.field(name), model.valueOf(name, given)];
    if (field.type === 'Enum') return this.parameter(field.values![value as string]);
    if (!(value instanceof Date) || this.dialect === 'sqlite') return this.parameter(value);
    const [day, time] = value.toISOString().slice(0, -1).split('T');
    return this.parameter({ date: day, time, datetime: `${day} ${time}` }[timeKindOf(field)]);
  }

  /** The rows that equal one of these in those fields. */
  isAmong(rows: readonly Row[], names = this.model.key, model = this.model, alias?: string): string {
    const isSame = (name: string, given: unknown): string => {
      const [own, field] = [this.column(name, model, alias), model.field(name)];
      if (!isFineTime(field, this.dialect)) return `${own} = ${this.value(name, given, model)}`;
      const { gte, lt } = spanOf(model.valueOf(name, given) as Date, field);
      return `${own} >= ${this.value(name, gte, model)}${lt ? ` AND ${own} < ${this.value(name, lt, model)}` : ''}`;
    };
    const [name = ''] = names;
    if (rows.length < 2 || !takesList(model, names))
      return anyOfTests(rows.map((row) => names.map((each) => isSame(each, row[each])).join(' AND ')));
    const values = rows.map((row) => this.value(name, row[name], model));
    return `${this.column(name, model, alias)} IN (${values.join(', ')})`;
  }

  /** Selects a model's key so that `keyIn` finds it. */
  key(model = this.model, alias?: string, prefix = 'key'): string {
    const select = (name: string): string => {
      const own = this.column(name, model, alias);
      // SQLite's adapter may round it.
      return this.dialect === 'sqlite' && model.field(name).type === 'BigInt' ? `CAST(${own} AS TEXT)` : own;
    };
    return model.key.map((name, at) => `${select(name)} AS ${prefix}${at}`).join(', ');
  }

  query(text: string): Promise<Row[]> {
    return this.model.connection.run((client) => client.$queryRawUnsafe(text, ...this.values));
  }

  execute(text: string): Promise<number> {
    return this.model.connection.run((client) => client.$executeRawUnsafe(text, ...this.values));
  }
}

export function keyIn(raw: Row, model: Model, prefix = 'key'): Row {
  return Object.fromEntries(
    model.key.map((name, at) => [name, model.valueOf(name, fromRaw(raw[prefix + at], model.field(name)))]),
  );
}

function fromRaw(value: unknown, { type, values = {} }: Field): unknown {
  if (type === 'Enum') return Object.keys(values).find((name) => values[name] === value);
  return type === 'Int' ? Number(value) : type === 'Boolean' ? Number(value) !== 0 : value;
}

export function queryOn(model: Model): Query {
  return (write) => {
    const sql = new RawSql(model);
    return sql.query(write(sql));
  };
}
