import { RepositoryController } from 'nestjs-hateoas/prisma';
import { describe, it } from 'vitest';
import { judgeOrders, judgeValues } from '../repository/judges/value-judge.js';
import type { World } from '../repository/judges/world.js';
import { CLIENT, load } from './clients.js';
import { DATABASE, on, SERIAL, useSchema } from './schemas.js';

/** Prisma's type, the database's, and values as SQL spells them. */
type Entry = [prisma: string, sql: string, ...literals: string[]];

const TEXT = ["'it''s 50% ü'", "'null'"];
const WIDE = ['9007199254740993', '9007199254740992', '-9223372036854775807'];
const DOUBLES = ['0.30000000000000004', '0.3', '-2.5e100'];
const JSONS = [
  `'{"a":[1,null]}'`,
  `'"DbNull"'`,
  "'0.30000000000000004'",
  `'{"$type":"Raw"}'`,
  "'[]'",
  "'false'",
];
const DECIMALS = ['12345678901234567890.0000000001', '12345678901234567890.0000000002', '-0.00000001'];

const ENTRIES: Record<string, Entry[]> = {
  postgres: [
    ['Int', 'integer', '-7', '0'],
    ['Int @db.SmallInt', 'smallint', '-7', '32767'],
    ['Int @db.Oid', 'oid', '4000000000', '1'],
    ['BigInt', 'bigint', ...WIDE],
    ['Float', 'double precision', ...DOUBLES],
    ['Float @db.Real', 'real', '1.1', '-2.5e10'],
    ['Decimal', 'decimal(65,30)', ...DECIMALS],
    ['Decimal @db.Decimal(8, 2)', 'decimal(8,2)', '1234.50', '-0.01'],
    ['Boolean', 'boolean', 'TRUE', 'FALSE'],
    ['String', 'text', ...TEXT],
    ['String @db.Char(12)', 'char(12)', ...TEXT],
    [
      'String @db.Uuid',
      'uuid',
      "'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'",
      "'00eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'",
    ],
    ['String @db.Inet', 'inet', "'10.0.0.1'", "'9.0.0.1'"],
    ['String @db.VarBit', 'varbit', "'101'", "'0'"],
    ['DateTime', 'timestamp(3)', "'2024-07-10 12:00:00.123'", "'1969-12-31 23:59:59'"],
    [
      'DateTime @db.Timestamptz',
      'timestamptz',
      "'2024-07-10 12:00:00.123+00'",
      "'2024-07-10 12:00:00.124+00'",
    ],
    ['DateTime @db.Date', 'date', "'2024-02-29'", "'1900-01-01'"],
    ['DateTime @db.Time', 'time', "'09:30:00'", "'23:59:59.999'", "'00:00:00'"],
    ['Mood', '"Mood"', "'b c'", "'a'"],
    ['Bytes', 'bytea', "'\\x00ff41'", "'\\x7b7d'"],
    ['Json', 'jsonb', ...JSONS],
    ['Json @db.Json', 'json', ...JSONS],
    ['Int[]', 'integer[]', "'{1,2}'"],
    ['BigInt[]', 'bigint[]', "'{9007199254740993}'"],
    ['Decimal[] @db.Decimal(8, 2)', 'decimal(8,2)[]', "'{1.50}'"],
    ['String[]', 'text[]', `'{"a,b","","NULL"}'`],
    ['DateTime[] @db.Date', 'date[]', "'{2024-02-29}'"],
    ['Mood[]', '"Mood"[]', `'{"b c",a}'`],
    ['Json[]', 'jsonb[]', `ARRAY['{"a":1}', '[1]', '"DbNull"', '2']::jsonb[]`],
  ],
  mariadb: [
    ['Int', 'integer', '-7', '0'],
    ['Int @db.UnsignedInt', 'integer unsigned', '4000000000', '1'],
    ['Int @db.UnsignedTinyInt', 'tinyint unsigned', '255', '0'],
    ['Int @db.Year', 'year', '1990', '2155'],
    ['BigInt', 'bigint', ...WIDE],
    ['Float', 'double', ...DOUBLES],
    ['Float @db.Float', 'float', '1.1', '-2.5e10'],
    ['Decimal', 'decimal(65,30)', ...DECIMALS],
    ['Boolean', 'boolean', 'TRUE', 'FALSE'],
    ['String', 'varchar(191)', ...TEXT],
    ['String @db.Text', 'text', ...TEXT],
    ['DateTime', 'datetime(3)', "'2024-07-10 12:00:00.123'", "'1969-12-31 23:59:59'"],
    ['DateTime @db.DateTime(6)', 'datetime(6)', "'2024-07-10 12:00:00.123'", "'2024-07-10 12:00:00.124'"],
    ['DateTime @db.Timestamp(0)', 'timestamp NULL', "'2024-07-10 12:00:00'", "'2024-07-10 12:00:01'"],
    ['DateTime @db.Date', 'date', "'2024-02-29'", "'1900-01-01'"],
    ['DateTime @db.Time(0)', 'time', "'09:30:00'", "'00:00:00'"],
    ['Mood', "enum('z','b c','a')", "'b c'", "'a'"],
    ['Bytes', 'longblob', "X'00ff41'", "X'7b7d'"],
    ['Json', 'json', ...JSONS],
  ],
  sqljs: [
    ['Int', 'integer', '-7', '4000000000'],
    ['BigInt', 'bigint', ...WIDE],
    ['Float', 'real', ...DOUBLES],
    ['Decimal', 'decimal', '1234.5', '-0.01'],
    ['Boolean', 'boolean', 'TRUE', 'FALSE'],
    ['String', 'text', ...TEXT],
    ['DateTime', 'datetime', "'2024-07-10T12:00:00.123+00:00'", "'1969-12-31T23:59:59.000+00:00'"],
    ['Mood', 'text', "'b c'", "'a'"],
    ['Bytes', 'blob', "X'00ff41'", "X'7b7d'"],
    ['Json', 'jsonb', ...JSONS],
  ],
};

const entries = ENTRIES[DATABASE]!.map(([prisma, sql, ...literals], index) => {
  const [type = '', ...attributes] = prisma.split(' ');
  const name = `${(type === 'Mood' ? type : sql).match(/\w+/)![0].toLowerCase()}_${index}`;
  const isList = type.endsWith('[]');
  const field = `${name} ${type}${isList ? '' : '?'} ${attributes.join(' ')}`;
  // A cursor cannot be sorted by these, and start-up says so.
  const isWalked = type !== 'Bytes' && prisma !== 'String @db.Text';
  return {
    name,
    literals,
    isFilter: !isList && type !== 'Json',
    field,
    column: `"${name}" ${sql}`,
    isWalked,
  };
});

// The database has another order of the enum than the schema, as it does after a migration.
const loaded = await load(
  DATABASE,
  `enum Mood {
    a
    bc @map("b c")
    z
  }
  model Sample {
    id Int @id @default(autoincrement())
    ${entries.map(({ field }) => field).join('\n')}
    @@map("sample")
  }`,
);

describe(`the values of each type on ${DATABASE}`, { timeout: 300_000 }, () => {
  const { database, start } = useSchema(
    loaded,
    `${on(`CREATE TYPE "Mood" AS ENUM ('z', 'b c', 'a');`, '')}
    CREATE TABLE "sample" ("id" ${SERIAL}, ${entries.map(({ column }) => column).join()})`,
  );
  const world: World = {
    ...database,
    database: DATABASE,
    types: loaded.types,
    hasPlainRows: true,
    served: (type) => type,
    RepositoryController: (type, options) => RepositoryController(type, { client: CLIENT, ...options }),
    serve: ({ controllers }: any) => start(controllers),
  };

  it('stores and finds what a GET gave', () => judgeValues(world, entries));

  it('walks each type by cursor, and takes it as a bound', () =>
    judgeOrders(
      world,
      entries.filter(({ isWalked }) => isWalked),
    ));
});
