import { Column, Entity, PrimaryGeneratedColumn } from 'typeorm';
import type { Sample } from './judges/value-judge.js';
import { AS_MONEY } from './real-entities.js';

class Email {
  readonly #text: string;
  constructor(text: string) {
    this.#text = text;
  }
  toJSON() {
    return this.#text;
  }
}
const orNull = (convert: (value: any) => unknown) => (value: unknown) =>
  value == null ? null : convert(value);
const AS_EMAIL = { to: orNull((email) => email.toJSON()), from: orNull((text) => new Email(text)) };
const AS_BIGINT = { to: orNull((value: bigint) => String(value + 0n)), from: orNull(BigInt) };
const AS_DATE = {
  to: orNull((date) => date.getTime() / 1000),
  from: orNull((seconds) => new Date(seconds * 1000)),
};
const AS_EUROS = { to: orNull((euros) => euros * 100), from: orNull((cents) => cents / 100) };
const dateAt = (midnight: string) => ({
  to: (date: unknown) => date,
  from: orNull((day) => new Date(day + midnight)),
});

type Entry = [types: string, options: object, ...literals: string[]];

const UUID = "'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'";
const TEXT = ["'it''s 50% ü'", "'null'"];
const EVERYWHERE: Entry[] = [
  ['int,integer,smallint', {}, '-7', '0'],
  ['decimal,numeric', { precision: 8, scale: 2 }, '1234.50', '-0.01'],
  ['float,real,double precision', {}, '1.1', '-2.5e10'],
  ['boolean', {}, 'TRUE', 'FALSE'],
  ['varchar,text', {}, ...TEXT],
  ['date', {}, "'2024-02-29'", "'1900-01-01'"],
  ['time', {}, "'09:30:00'", "'00:00:00'"],
  ['uuid', {}, UUID],
  ['simple-enum', { enum: ['a', 'b c'] }, "'a'", "'b c'"],
  ['simple-array', {}, "'a,b'", "''"],
  ['simple-json', {}, `'{"a":[1,null]}'`, `'"text"'`],
  ['json', {}, `'{"a":[1,null]}'`, "'[1,2]'", "'5'"],
  ['int', { transformer: AS_MONEY }, '250', '0'],
  ['varchar', { transformer: AS_EMAIL }, "'a@b.example'", "'12'"],
  ['bigint', { transformer: AS_BIGINT }, '9007199254740991', '0'],
  ['int', { transformer: AS_DATE }, '1700000000', '5'],
  ['date', { transformer: dateAt('T00:00Z') }, "'2024-03-15'", "'2024-03-14'"],
  ['date', { transformer: dateAt('T00:00') }, "'2024-03-15'", "'2024-03-14'"],
  ['int', { transformer: AS_EUROS }, '250', '100'],
];
const array = { array: true };

const ENTRIES: Record<string, Entry[]> = {
  sqljs: [
    ['tinyint,mediumint,bigint,int2,int8,unsigned big int', {}, '12', '0'],
    ['character,nchar,nvarchar,clob,varying character,native character', {}, ...TEXT],
    ['double', {}, '0.1', '1e100'],
    ['blob', {}, "X'00ff41'", "X'7b7d'"],
    ['datetime', {}, "'2024-03-10 05:30:00.120'", "'2024-03-10 05:30:00.000'"],
    ['time', {}, "'09:30'", "'09:30:10.5'"],
    ['uuid', {}, UUID.toUpperCase()],
    ['jsonb', {}, `jsonb('{"a":1}')`],
  ],
  postgres: [
    ['bigint,int8', {}, '9007199254740993', '9007199254740992'],
    ['int2,int4,float4,float8', {}, '3', '0'],
    ['numeric', {}, '12345678901234567890.123456789', "'NaN'"],
    ['money', {}, "'1234.56'", "'-1'"],
    ['char', { length: 12 }, ...TEXT],
    ['citext', {}, "'Abc'", "'x'"],
    ['bytea', {}, "'\\x00ff41'", "'\\x'"],
    ['bit', { length: 3 }, "B'101'", "B'000'"],
    ['varbit', {}, "B'101'", "B'0'"],
    ['timestamp,timestamptz', {}, "'2024-07-10 05:30:00.12'", "'1969-12-31 23:59:59.999'"],
    ['timetz', {}, "'09:30:00+02'", "'10:00:00.5-03:30'"],
    ['time', {}, "'24:00:00'", "'09:30:00.123456'"],
    ['interval', {}, "'3 hours'", "'1 year -2 mons 3 days -04:05:06.789123'", "'0'"],
    ['enum', { enum: [1, 2] }, "'1'", "'2'"],
    ['point', {}, "'(1.5,-2)'", "'(0,0)'"],
    ['circle', {}, "'<(1,2),3>'", "'<(0,0),3>'"],
    ['line', {}, "'{1,2,3}'", "'{2,2,3}'"],
    ['lseg,box,path', {}, "'((0,0),(1,1))'", "'((1,1),(2,2))'"],
    ['polygon', {}, "'((0,0),(1,1),(1,0))'", "'((0,0),(2,2),(2,0))'"],
    ['cidr,inet', {}, "'192.0.2.0/24'", "'2001:db8::/32'"],
    ['macaddr,macaddr8', {}, "'08:00:2b:01:02:03'"],
    ['tsvector,tsquery', {}, "'cat'", "'dog'"],
    ['xml', {}, "'<a>1</a>'", "'<b/>'"],
    ['jsonb', {}, `'{"a":{"b":1.5}}'`, `'"x"'`],
    ['jsonpath', {}, "'$.a'", "'$.b'"],
    ['int4range,int8range,numrange', {}, "'[1,5)'", "'empty'"],
    ['tsrange,tstzrange,daterange', {}, "'[2024-01-01,2024-02-01)'"],
    ['int4multirange,int8multirange,nummultirange', {}, "'{[1,2),[4,5)}'"],
    ['tsmultirange,tstzmultirange,datemultirange', {}, "'{[2024-01-01,2024-02-01)}'"],
    ['hstore', { hstoreType: 'object' }, `'a=>1,"b c"=>"d\\"e"'`, "'x=>NULL'"],
    ['hstore', {}, "'a=>1'"],
    ['cube', {}, "'(1,2)'", "'(3)'"],
    ['ltree', {}, "'a.b'", "'c'"],
    ['int,bigint,numeric,float8', array, "'{1,NULL}'", "'{{1,2},{3,4}}'", "'{}'"],
    ['text,varchar', array, `'{"a,b","",NULL,"NULL"}'`],
    ['boolean', array, "'{t,f}'"],
    ['uuid', array, `ARRAY[${UUID}]::uuid[]`],
    ['date,timestamp,timestamptz', array, "'{2024-02-29,NULL}'"],
    ['time', array, "'{09:30}'"],
    ['interval', array, `'{"3 hours"}'`],
    ['bytea', array, "ARRAY['\\x00ff'::bytea]"],
    ['point', array, 'ARRAY[point(1,2)]'],
    ['jsonb', array, `ARRAY['{"a":1}','[1]']::jsonb[]`],
    ['enum', { ...array, enum: ['a', 'b c'] }, `'{a,"b c"}'`, "'{}'"],
  ],
  mariadb: [
    ['tinyint,mediumint', {}, '-7', '0'],
    ['bigint', { unsigned: true }, '18446744073709551615', '18446744073709551614'],
    ['double', {}, '0.1', '1e100'],
    ['bit', {}, "b'1'", "b'0'"],
    ['char', { length: 12 }, ...TEXT],
    ['nvarchar,tinytext,mediumtext,longtext', {}, ...TEXT],
    ['binary', { length: 3 }, "X'00ff41'", "X'000000'"],
    ['varbinary,blob,tinyblob,mediumblob,longblob', {}, "X'00ff41'", "X''"],
    ['datetime,timestamp', {}, "'2024-07-10 05:30:00'", "'2024-07-10 05:30:01'"],
    ['datetime,timestamp', { precision: 6 }, "'2024-07-10 05:30:00.12'", "'2024-07-10 05:30:00.121'"],
    ['time', {}, "'838:59:59'", "'-01:00:00'"],
    ['year', {}, '2024', '1901'],
    ['enum', { enum: ['2', '1'] }, "'1'", "'2'"],
    ['set', { enum: ['a', 'b'] }, "'a,b'", "''"],
    ['inet4', {}, "'192.0.2.1'"],
    ['inet6', {}, "'2001:db8::1'"],
    ['point,geometry', {}, "ST_GeomFromText('POINT(1 2)')", "ST_GeomFromText('POINT(3 4)')"],
    ['linestring', {}, "ST_GeomFromText('LINESTRING(0 0,1 1)')"],
    ['polygon', {}, "ST_GeomFromText('POLYGON((0 0,1 1,1 0,0 0))')"],
    ['multipoint', {}, "ST_GeomFromText('MULTIPOINT(0 0,1 1)')"],
    ['multilinestring', {}, "ST_GeomFromText('MULTILINESTRING((0 0,1 1))')"],
    ['multipolygon', {}, "ST_GeomFromText('MULTIPOLYGON(((0 0,1 1,1 0,0 0)))')"],
    ['geometrycollection', {}, "ST_GeomFromText('GEOMETRYCOLLECTION(POINT(1 2))')"],
  ],
};

/** An entity with a column of each type that the database has. */
export function samplesFor(database: string) {
  @Entity('sample')
  class Row {
    @PrimaryGeneratedColumn() id!: number;
  }
  const entries = [...EVERYWHERE, ...ENTRIES[database]!].flatMap(([types, options, ...literals]) =>
    types.split(',').map((type) => ({ type, options, literals })),
  );
  const samples = entries.map(({ type, options, literals }, index): Sample => {
    const name = `${type.replace(/\W/g, '_')}_${index}`;
    Column({ type: type as any, nullable: true, ...options })(Row.prototype, name);
    return { name, literals, isFilter: !('array' in options) && !/json(?!path)|array|^set$/.test(type) };
  });
  return { Sample: Row, samples };
}
