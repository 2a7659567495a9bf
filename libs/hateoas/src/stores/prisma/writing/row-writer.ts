import { asRead } from '../../../repository/store/as-read.js';
import { Refusal } from '../../../repository/store/refusal.js';
import { inBatches, pick } from '../../../repository/store/row-keys.js';
import type { Row } from '../../../repository/store/store.js';
import { holdsRoundedNumber, jsonAsText } from '../../sql/json-numbers.js';
import type { Delegate, Where } from '../model/client.js';
import { toRefusal } from '../model/database-errors.js';
import { MADE_DEFAULTS } from '../model/describe-columns.js';
import { beside } from '../model/extensions.js';
import { isFineTime, toData } from '../model/field-values.js';
import type { Link, Model } from '../model/model.js';
import { isUnchanged, unlockedRows } from '../model/unchanged-rows.js';
import { allBut } from '../reading/negation.js';
import { RawSql } from '../model/raw-sql.js';
import { relatedTo } from '../reading/related-rows.js';
import { allOf, isAmong } from '../model/where.js';

const LINKS_AT_ONCE = 200;

/** Writes the cells of single rows, and no others. It runs inside a transaction. */
export class RowWriter {
  constructor(private readonly model: Model) {}

  insert(cells: Row): Promise<Row> {
    const { model } = this;
    return model.run((delegate) => delegate.create({ data: this.dataOf(cells), ...model.whole }));
  }

  /**
   * Gives the row as it is then, unless that would take a statement which nobody needs.
   * @param defaults the fields that get their defaults
   */
  async update(
    row: Row,
    cells: Row,
    defaults: readonly string[],
    isKeyEnough: boolean,
  ): Promise<Row | undefined> {
    const { model } = this;
    if (model.key.some((name) => name in cells)) throw new Refusal('fixed', model.key);
    await this.checkJsonNumbers(row, cells);
    const data = this.dataOf({ ...(await this.restore(row, defaults)), ...cells });
    if (unlockedRows.has(row)) return this.updateIfUnchanged(row, data);
    const where = this.uniqueWhere(row);
    // On MySQL, Prisma's `update` reads the row before and after.
    const isBlind = model.dialect === 'mysql' && !model.extensions.takePartInWrites;
    if (where && !isBlind) return model.run((delegate) => delegate.update({ where, data, ...model.whole }));
    const loose = await this.looseWhere(row);
    checkOne(await model.run((delegate) => delegate.updateMany({ where: loose, data })));
    return isKeyEnough ? undefined : (await model.rows({ where: isAmong(model, [asRead(row)]) }))[0];
  }

  /** Prisma moves the update dates by itself only beside another value. */
  stamps(): Row {
    const fields = this.model.declared.fields.filter(({ isUpdatedAt }) => isUpdatedAt);
    return Object.fromEntries(fields.map(({ name }) => [name, new Date()]));
  }

  async remove(row: Row): Promise<void> {
    const { model } = this;
    const where = this.uniqueWhere(row);
    const loose = where ?? (await this.looseWhere(row));
    if (where) await model.run((delegate) => delegate.delete({ where }));
    else checkOne(await model.run((delegate) => delegate.deleteMany({ where: loose })));
  }

  /** Prisma's `connect` takes four statements. It is needed only where an extension is to hear of it. */
  async connect(row: Row, link: Link, members: readonly Row[]): Promise<void> {
    const { model } = this;
    const { junction, own, theirs, target } = link;
    if (model.extensions.takePartInWrites) return this.nest(row, link, 'connect', members);
    for (const batch of inBatches(members, LINKS_AT_ONCE)) {
      const sql = new RawSql(model);
      const pairs = batch.map(
        (member) =>
          `(${sql.value(own[0]!, asRead(row)[own[0]!])}, ${sql.value(theirs[0]!, member[theirs[0]!], target)})`,
      );
      const names = `${sql.name(junction!.own)}, ${sql.name(junction!.theirs)}`;
      await sql.execute(`INSERT INTO ${sql.table(junction)} (${names}) VALUES ${pairs.join(', ')}`);
    }
  }

  /** Runs one of Prisma's nested writes on a relation. */
  async nest(
    row: Row,
    { name, isMany, target }: Link,
    operation: string,
    members: readonly Row[],
  ): Promise<void> {
    const keys = members.map((member) => new RowWriter(target).uniqueWhere(member));
    const write = (value: unknown): Promise<Row> =>
      this.model.run((delegate) =>
        delegate.update({
          where: this.uniqueWhere(row),
          data: { [name]: { [operation]: value } },
          ...this.model.whole,
        }),
      );
    if (!isMany) await write(keys[0] ?? true);
    else
      for (const batch of operation === 'set' ? [keys] : inBatches(keys, LINKS_AT_ONCE)) await write(batch);
  }

  /** Prisma's `set` would read each member. Says whether there was one to unlink. */
  async unlinkAllBut(row: Row, link: Link, kept: readonly Row[]): Promise<boolean> {
    const { junction, own, theirs, target } = link;
    if (!junction) {
      const where = allOf([relatedTo(link, row), allBut(isAmong(target, kept), target)]);
      const data = Object.fromEntries(
        target.foreignKeys.clearedBy(link.inverse!).map((name) => [name, null]),
      );
      return (await target.run((delegate) => delegate.updateMany({ where, data }))).count > 0;
    }
    const sql = new RawSql(this.model);
    const tests = [`${sql.name(junction.own)} = ${sql.value(own[0]!, asRead(row)[own[0]!])}`];
    const values = kept.map((member) => sql.value(theirs[0]!, member[theirs[0]!], target));
    if (values.length > 0) tests.push(`${sql.name(junction.theirs)} NOT IN (${values.join(', ')})`);
    return (await sql.execute(`DELETE FROM ${sql.table(junction)} WHERE ${tests.join(' AND ')}`)) > 0;
  }

  /** `update` would log an error where the row has changed. */
  private async updateIfUnchanged(row: Row, data: Row): Promise<Row> {
    const { model } = this;
    const update = (delegate: Delegate): Promise<Row[]> =>
      delegate.updateManyAndReturn({ where: isUnchanged(row, model), data, ...model.whole });
    const [saved] = await model.run(update).catch((error: Error) => {
      // The fault may lie with a stored value that Prisma cannot send back, such as an infinite date. Under a lock it need not.
      if (
        error.name === 'PrismaClientValidationError' ||
        (toRefusal(error, model) as Refusal).reason === 'value'
      )
        return [];
      throw error;
    });
    if (saved) return saved;
    throw new Refusal('contention', []);
  }

  /** None for a key with microseconds, which Prisma cannot name. */
  private uniqueWhere(row: Row): Where | undefined {
    const { key, declared, dialect } = this.model;
    const values = pick(asRead(row), key);
    if (key.some((name) => values[name] == null))
      throw new Error(
        `A hook has set a relation to a ${this.model.name} that has no key. Create that row first.`,
      );
    if (key.some((name) => isFineTime(this.model.field(name), dialect))) return undefined;
    return key.length === 1 ? values : { [declared.key!.name]: values };
  }

  private async looseWhere(row: Row): Promise<Where> {
    const { model } = this;
    return beside(await model.extensions.habits(), isAmong(model, [asRead(row)]), model.name);
  }

  private dataOf(cells: Row): Row {
    const { runtime } = this.model.connection.schema;
    return Object.fromEntries(
      Object.entries(cells).map(([name, value]) => [name, toData(value, this.model.field(name), runtime)]),
    );
  }

  /** Prisma has no word for a default. This writes those that only the database knows, and gives the others. */
  private async restore(row: Row, names: readonly string[]): Promise<Row> {
    const values: Row = {};
    for (const { name, type, isList, defaultValue, defaultFunction } of names.map((each) =>
      this.model.field(each),
    )) {
      const read = (value: unknown): unknown =>
        type === 'Json'
          ? JSON.parse(value as string)
          : type === 'Bytes'
            ? Buffer.from(value as string, 'base64')
            : value;
      if (defaultFunction === 'dbgenerated') {
        const sql = new RawSql(this.model);
        await sql.execute(
          `UPDATE ${sql.table()} SET ${sql.column(name)} = DEFAULT WHERE ${sql.isAmong([asRead(row)])}`,
        );
      } else if (defaultFunction) values[name] = MADE_DEFAULTS[defaultFunction]!();
      else
        values[name] = this.model.valueOf(
          name,
          isList ? (defaultValue as unknown[]).map(read) : read(defaultValue),
        );
    }
    return values;
  }

  private async checkJsonNumbers(row: Row, cells: Row): Promise<void> {
    for (const [name, value] of Object.entries(cells)) {
      const { type, isList } = this.model.field(name);
      const readStored = async (): Promise<unknown> => {
        const sql = new RawSql(this.model);
        const text = `SELECT ${jsonAsText(sql.column(name), sql.dialect)} AS cell FROM ${sql.table()} WHERE ${sql.isAmong([asRead(row)])}`;
        return (await sql.query(text))[0]?.cell;
      };
      if (type === 'Json' && !isList && (await holdsRoundedNumber(value, readStored)))
        throw new Refusal('inexact', [name]);
    }
  }
}

/** Two keys may differ only in their microseconds. */
function checkOne({ count }: { count: number }): void {
  if (count > 1) throw new Refusal('ambiguous', []);
}
