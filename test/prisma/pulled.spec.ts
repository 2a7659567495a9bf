import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { idsOf, itemsOf } from '../repository/library.js';
import { load } from './clients.js';
import { DATABASE, on, useSchema, walk } from './schemas.js';

const isServer = DATABASE !== 'sqljs';
const loaded = await load(
  isServer ? DATABASE : 'postgres',
  `model Shop {
    code String @id @db.Char(5)
    sales Sale[]
  }
  model Sale {
    id Int @id
    shopCode String? @map("shop_code") @db.VarChar(5)
    shop Shop? @relation(fields: [shopCode], references: [code])
    card Decimal? @db.Decimal(20, 0)
    count Int? @map("item_count")
    year Int?
    twice Int? @default(dbgenerated())
    at DateTime? ${on('@db.Timestamptz(3)', '@db.DateTime(3)', '')}
    due DateTime? @db.Time(0)
    paid Boolean?
    weight Float?
  }
  model Device {
    id Bytes @id ${on('', '@db.Binary(16)', '')}
  }`,
);

describe.runIf(isServer)(`tables that Prisma did not make, on ${DATABASE}`, () => {
  const { database, script, controller, start } = useSchema(
    loaded,
    `CREATE TABLE "Shop" ("code" CHAR(5) PRIMARY KEY);
    CREATE TABLE "Sale" ("id" INTEGER PRIMARY KEY, "shop_code" VARCHAR(5), "card" DECIMAL(20,0), "item_count" INTEGER, "year" INTEGER,
      "twice" INTEGER GENERATED ALWAYS AS ("id" * 2) STORED, "at" ${on('TIMESTAMPTZ(3)', 'DATETIME(3)')}, "due" TIME(0), "paid" BOOLEAN,
      "weight" DOUBLE PRECISION, CONSTRAINT "Sale_item_count_check" CHECK ("item_count" > 0), CONSTRAINT "modern" CHECK ("year" > 1900),
      FOREIGN KEY ("shop_code") REFERENCES "Shop" ("code"))`,
    `INSERT INTO "Shop" VALUES ('AB'), ('CD');
    INSERT INTO "Sale" ("id", "shop_code", "card", "paid") VALUES (1, 'AB', 12345678901234567891, FALSE), (2, 'AB   ', 12345678901234567892, FALSE), (3, NULL, 5, TRUE)`,
  );
  const sales = (options?: object) => controller('sales', 'Sale', options);

  it('follows a padded key from both ends', async () => {
    const shops = controller('shops', 'Shop', { key: ['code'], associations: { sales: { write: true } } });
    const { json, ids, accepted } = await start([shops, sales({ associations: { shop: {} } })]);
    expect(itemsOf(await json('/sales?expand=shop')).map((sale) => itemsOf(sale).length)).toEqual([1, 1, 0]);
    expect([await ids('/shops/AB/sales'), idsOf(await json('/shops/AB?expand=sales'))]).toEqual([
      [1, 2],
      [1, 2],
    ]);
    await accepted('PUT', '/shops/AB/sales', ['/sales/3']);
    expect(await database.sql('SELECT "id" FROM "Sale" WHERE "shop_code" IS NOT NULL')).toEqual([{ id: 3 }]);
  });

  it('tells long decimals apart in a repeated filter', async () => {
    const { ids } = await start([sales({ filterable: { card: ['eq', 'ne'] } })]);
    expect(await ids('/sales?card=12345678901234567891&card=5')).toEqual([1, 3]);
    expect(await ids('/sales?card.ne=12345678901234567891&card.ne=5')).toEqual([2]);
  });

  it('names the field that a check or a generated column refuses', async () => {
    const number = z.number().optional();
    const { refused } = await start([
      sales({ update: z.object({ count: number, year: number, twice: number }) }),
    ]);
    for (const [name, body] of Object.entries({
      count: { count: 0, year: 2000 },
      year: { year: 1 },
      twice: { twice: 9 },
    }))
      expect(await refused(400, 'PATCH', '/sales/1', body)).toContain(`"${name} has a value`);
  });

  it.each(
    DATABASE === 'postgres'
      ? [
          ['at', "'infinity'"],
          ['due', "'24:00'"],
          ['weight', "'NaN'"],
        ]
      : [
          ['at', "'0001-01-01'"],
          ['due', "'30:00'"],
          ['paid', '2'],
        ],
  )('loses no row in silence behind the %s %s', async (name, literal) => {
    await script(`UPDATE "Sale" SET "${name}" = ${literal} WHERE "id" = 1`);
    const { json, logs } = await start([sales({ sortable: [name], paging: { cursor: true } })]);
    for (const direction of ['asc', 'desc']) {
      await expect(walk(json, `/sales?size=1&sort=${name},${direction}`)).rejects.toThrow(/500/);
      expect(logs.splice(0).join()).toContain(`Sale.${name} has a value that Prisma would not write`);
    }
  });

  it('refuses a key of bytes at start-up', () => {
    expect(() => controller('devices', 'Device')).toThrow(/"id", whose bytes have no form in a URI/);
  });

  it.runIf(DATABASE === 'postgres')(
    'warns once of a session that is not in UTC',
    async ({ onTestFinished }) => {
      const { options } = database.source;
      await script(`ALTER DATABASE ${options.database as string} SET TimeZone = 'Europe/Berlin'`);
      const shifted = loaded.connect(options);
      onTestFinished(() => shifted.$disconnect());
      const { get, logs } = await start([sales()], shifted);
      for (const path of ['/sales', '/sales/1']) await get(path);
      expect(logs).toEqual([expect.stringContaining('time zone Europe/Berlin')]);
    },
  );
});
