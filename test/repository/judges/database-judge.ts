import fc from 'fast-check';
import { expect } from 'vitest';
import { z } from 'zod';
import { controllerAt } from '../controller-at.js';
import { cellsOf, changedCells, type World } from './world.js';

/** A request, the cells that it names, and what some of them hold if it succeeds. */
interface Step {
  request: [method: string, path: string, body?: unknown, headers?: object];
  names: string[];
  holds?: Record<string, unknown>;
}

const id = fc.integer({ min: 1, max: 4 });
const text = fc.constantFrom('a', "it's", 'ü %_', '');
const code = fc.constantFrom('1', '11', '2', "o'k", '12', 'x');
const some = (fields: Record<string, fc.Arbitrary<any>>) => fc.record(fields, { requiredKeys: [] });
const uris = (path: string) =>
  fc.uniqueArray(id, { maxLength: 3 }).map((ids) => ids.map((each) => `/${path}/${each}`));
const idIn = (uri: string | null) => uri && Number(uri.split('/')[2]);

const memberPatch = some({
  name: fc.oneof({ weight: 9, arbitrary: text }, { weight: 1, arbitrary: fc.constantFrom(null, 7) }),
  nick: fc.option(text),
  failedLogins: fc.constantFrom(0, 1),
  address: some({ street: fc.option(text), city: fc.option(text) }),
  price: fc.record({ cents: fc.integer({ min: 0, max: 3 }) }),
  role: fc.option(id.map((each) => `/roles/${each}`)),
  labels: uris('labels'),
});

const memberBody = memberPatch.map((body) => ({ name: 'whole', price: { cents: 9 }, ...body }));

/** The cells of a member that a body names, with their values. */
function namedBy({ address, price, role, labels: _labels, ...rest }: any) {
  return {
    ...rest,
    ...(address?.street !== undefined && { addressStreet: address.street }),
    ...(address?.city !== undefined && { addressCity: address.city }),
    ...(price && { price: price.cents }),
    ...(role !== undefined && { roleId: idIn(role) }),
  };
}
const at = (row: string, values: object) =>
  Object.fromEntries(Object.entries(values).map(([column, value]) => [`${row}/${column}`, value]));
/** The listener of a member keeps its `total`. */
const stampsOf = (member: number | string) => `member/${member}/(version|updated|total)`;

const memberSteps: fc.Arbitrary<Step>[] = [
  fc
    .oneof(fc.tuple(fc.constant('PATCH'), id, memberPatch), fc.tuple(fc.constant('PUT'), id, memberBody))
    .map(([method, key, body]) => {
      const cleared = method === 'PUT' ? { nick: null, addressStreet: null, addressCity: null } : {};
      const holds = at(`member/${key}`, { ...cleared, ...namedBy(body) });
      const names = [
        stampsOf(key),
        ...Object.keys(holds),
        ...(body.labels ? [`member_label/${key}-.*`] : []),
      ];
      return { request: [method, `/members/${key}`, body], names, holds };
    }),
  memberBody.map((body) => ({
    request: ['POST', '/members', body],
    names: ['member/NEW/.*', 'member_label/NEW-.*'],
    holds: at('member/NEW', namedBy(body)),
  })),
  fc.tuple(id, memberPatch).map(([key, body]) => {
    const leaves = Object.entries(body).flatMap(([name, value]: [string, any]) =>
      name === 'address' || name === 'price'
        ? Object.entries(value).map(([inner, each]) => [`${name}/${inner}`, each])
        : [[name, value]],
    );
    const holds = at(`member/${key}`, namedBy(body));
    const operations = leaves.map(([path, value]) => ({ op: 'add', path: `/${path}`, value }));
    return {
      request: ['PATCH', `/members/${key}`, operations, { 'content-type': 'application/json-patch+json' }],
      names: [stampsOf(key), ...Object.keys(holds), ...(body.labels ? [`member_label/${key}-.*`] : [])],
      holds,
    };
  }),
  fc.array(memberBody, { minLength: 2, maxLength: 2 }).map((bodies) => ({
    request: ['POST', '/members', bodies],
    names: ['member/(NEW|NEXT)/.*', 'member_label/(NEW|NEXT)-.*'],
    holds: { ...at('member/NEW', namedBy(bodies[0])), ...at('member/NEXT', namedBy(bodies[1])) },
  })),
  fc.tuple(id, fc.constantFrom(5, 'bad')).map(([key, amount]) => ({
    request: ['POST', `/members/${key}/lines`, { amount }],
    names: [`member/${key}/(version|updated)`, 'line/NEW/.*'],
    holds: { 'line/NEW/memberId': key, 'line/NEW/amount': amount },
  })),
  fc.tuple(id, text).map(([key, name]) => ({
    request: ['POST', `/members/${key}/labels`, { name }],
    names: [`member/${key}/(version|updated)`, 'label/NEW/.*', `member_label/${key}-NEW/.*`],
    holds: { 'label/NEW/name': name, [`member_label/${key}-NEW/memberId`]: key },
  })),
  fc.tuple(id, fc.option(id)).map(([key, memberId]) => ({
    request: ['PATCH', `/lines/${key}`, { memberId }],
    names: [stampsOf('\\d+'), `line/${key}/memberId`],
    holds: { [`line/${key}/memberId`]: memberId },
  })),
  id.map((key) => ({
    request: ['DELETE', `/members/${key}`],
    names: [`member/${key}/.*`, `member_label/${key}-.*`],
    holds: { [`member/${key}/id`]: undefined },
  })),
  fc.tuple(fc.constantFrom('PUT', 'POST'), id, uris('labels')).map(([method, key, body]) => ({
    request: [method, `/members/${key}/labels`, body],
    names: [
      stampsOf(key),
      `member_label/${key}-${method === 'PUT' ? '.' : `[${body.map(idIn).join('')}]`}/.*`,
    ],
    holds: Object.fromEntries(body.map((uri) => [`member_label/${key}-${idIn(uri)}/labelId`, idIn(uri)])),
  })),
  fc.tuple(id, id).map(([key, label]) => ({
    request: ['DELETE', `/labels/${label}/members/${key}`],
    names: [stampsOf(key), `member_label/${key}-${label}/.*`],
    holds: { [`member_label/${key}-${label}/labelId`]: undefined },
  })),
  fc
    .tuple(
      fc.constantFrom('line', 'note'),
      fc.constantFrom('PUT', 'POST'),
      id,
      fc.uniqueArray(id, { maxLength: 2 }),
    )
    .map(([table, method, key, ids]) => ({
      request: [method, `/members/${key}/${table}s`, ids.map((each) => `/${table}s/${each}`)],
      names: [stampsOf('\\d+'), `${table}/${method === 'PUT' ? '.' : `[${ids.join('')}]`}/memberId`],
      holds: Object.fromEntries(ids.map((each) => [`${table}/${each}/memberId`, key])),
    })),
  id.map((key) => ({
    request: ['DELETE', `/members/${key}/role`],
    names: [stampsOf(key), `member/${key}/roleId`],
    holds: { [`member/${key}/roleId`]: null },
  })),
  fc.tuple(id, some({ name: text, salary: fc.integer({ min: 0, max: 2 }) })).map(([key, body]) => {
    const holds = at(`account/${key}`, body);
    return { request: ['PATCH', `/accounts/${key}`, body], names: Object.keys(holds), holds };
  }),
];

function treeSteps(tree: string): fc.Arbitrary<Step>[] {
  const uri = (key: string) => `/${tree}s/${encodeURIComponent(key)}`;
  const index = [`${tree}/.*/(mpath|nsleft|nsright)`, `${tree}_closure/.*`];
  const moved = (key: string, parent: string | null, request: Step['request']): Step => ({
    request,
    names: [`${tree}/${key}/parentCode`, ...index],
    holds: { [`${tree}/${key}/parentCode`]: parent },
  });
  const pair = fc.tuple(code, code);
  return [
    fc.tuple(code, fc.option(code)).map(([key, parent]) => ({
      ...moved(key, parent, ['POST', `/${tree}s`, { code: key, name: 'new', parent: parent && uri(parent) }]),
      names: [`${tree}/${key}/.*`, ...index],
    })),
    pair.map(([key, parent]) => ({
      ...moved(key, parent, ['POST', `${uri(parent)}/children`, { code: key, name: 'new' }]),
      names: [`${tree}/${key}/.*`, ...index],
    })),
    pair.map(([key, parent]) => ({
      ...moved(key, parent, [
        'POST',
        `/${tree}s`,
        [key, `${key}0`].map((each) => ({ code: each, name: 'new', parent: uri(parent) })),
      ]),
      names: [`${tree}/${key}0?/.*`, ...index],
    })),
    pair.map(([key, parent]) => moved(key, parent, ['PUT', `${uri(key)}/parent`, [uri(parent)]])),
    pair.map(([key, parent]) => moved(key, parent, ['POST', `${uri(parent)}/children`, [uri(key)]])),
    pair.map(([key, parent]) =>
      moved(key, null, ['DELETE', `${uri(parent)}/children/${encodeURIComponent(key)}`]),
    ),
    code.map((key) => ({
      request: ['PUT', `${uri(key)}/children`, []],
      names: [`${tree}/.*/parentCode`, ...index],
    })),
    code.map((key) => ({
      request: ['PATCH', uri(key), { name: key }],
      names: [`${tree}/${key}/name`],
      holds: { [`${tree}/${key}/name`]: key },
    })),
    code.map((key) => ({ request: ['DELETE', uri(key)], names: [`${tree}/${key}/.*`, ...index] })),
  ];
}

/** Each row's ancestors by its parent key must be those by the tree's index. */
async function expectWhole(world: World, tree: string) {
  const rows = await world.sql(`SELECT * FROM "${tree}"`);
  const closure =
    world.tables().includes(`${tree}_closure`) && (await world.sql(`SELECT * FROM "${tree}_closure"`));
  for (const row of rows) {
    const line = [row];
    while (line[0].parentCode !== null && line.length <= rows.length)
      line.unshift(rows.find((each) => each.code === line[0].parentCode));
    const codes: string[] = line.map((each) => each.code);
    expect(line[0].parentCode, `${codes.join(' ')} is a cycle`).toBe(null);
    if ('mpath' in row) expect(row.mpath).toBe(`${codes.join('.')}.`);
    const indexed: string[] | undefined = closure
      ? closure.filter((each) => each.code_descendant === row.code).map((each) => each.code_ancestor)
      : 'nsleft' in row
        ? rows
            .filter((each) => each.nsleft <= row.nsleft && row.nsright <= each.nsright)
            .map((each) => each.code)
        : undefined;
    if (indexed) expect(indexed.sort()).toEqual(codes.sort());
  }
  const bounds = rows
    .flatMap((row) => ('nsleft' in row ? [row.nsleft, row.nsright] : []))
    .sort((a, b) => a - b);
  expect(bounds).toEqual(bounds.map((_, index) => index + 1));
}

/** The same request for members whose address and price are plain columns. */
function flattened(body: any): any {
  if (Array.isArray(body)) return body.map(flattened);
  if (body?.op)
    return {
      ...body,
      path: body.path.replace('/cents', '').replace('/street', 'Street').replace('/city', 'City'),
    };
  if (typeof body !== 'object' || !body) return body;
  const { address, price, ...rest } = body;
  return { ...rest, addressStreet: address?.street, addressCity: address?.city, price: price?.cents };
}

async function judge(
  world: World,
  controllers: any[],
  seed: (send: any) => Promise<unknown>,
  kinds: fc.Arbitrary<Step>[],
  check: (changed: string[]) => Promise<unknown>,
  numRuns: number,
) {
  const { send, logs } = await world.serve({ controllers });
  const statuses = new Set<number>();
  const run = async (steps: Step[]) => {
    await world.empty();
    await seed(send);
    let before = await cellsOf(world);
    for (const { request, names, holds = {} } of steps) {
      const [method, path, sent, headers] = request;
      const {
        status,
        text: answer,
        body,
      } = await send(method, path, world.hasPlainRows ? flattened(sent) : sent, headers);
      const after = await cellsOf(world);
      const told = `${JSON.stringify(request)} gave ${status} ${answer} ${logs.join()}`;
      const [made, next] = body?._embedded?.members ?? [body];
      const withKey = (cell: string) => cell.replace('NEW', made?.id).replace('NEXT', next?.id);
      const isNamed = (cell: string) =>
        status < 300 && names.some((name) => new RegExp(`^${withKey(name)}$`).test(cell));
      const changed = changedCells(before, after);
      expect(status, told).toBeLessThan(500);
      expect(
        changed.filter((cell) => !isNamed(cell)),
        told,
      ).toEqual([]);
      for (const [cell, value] of status < 300 ? Object.entries(holds) : [])
        expect(after.get(withKey(cell)), `${cell} after ${told}`).toBe(value);
      await check(changed);
      statuses.add(status);
      before = after;
    }
  };
  await fc.assert(fc.asyncProperty(fc.array(fc.oneof(...kinds), { minLength: 15, maxLength: 25 }), run), {
    seed: Number(process.env.SEED ?? 20),
    numRuns: Number(process.env.RUNS ?? numRuns),
    endOnFailure: true,
  });
  expect([...statuses]).toEqual(expect.arrayContaining([200, 201, 204, 400, 404]));
}

/** Needs the types Role, Label, Member, Line, Note and Account. */
export function judgeRows(world: World) {
  const { RepositoryController: repository, types } = world;
  const optional = z.string().nullish();
  const member = z.object({
    name: z.string().min(1),
    nick: optional,
    failedLogins: z.number().optional(),
    ...(world.hasPlainRows
      ? { addressStreet: optional, addressCity: optional, price: z.number() }
      : {
          address: z.object({ street: optional, city: optional }).optional(),
          price: z.object({ cents: z.number() }),
        }),
  });
  const writable = { write: true };
  const creating = { write: true, create: true };
  const associations = { role: writable, labels: creating, lines: creating, notes: writable };
  const line = z.object({ amount: z.number(), memberId: z.number().nullish() });
  const controllers = [
    controllerAt(
      'members',
      repository(types.Member, { create: member, update: member, remove: true, bulk: true, associations }),
    ),
    controllerAt('roles', repository(types.Role)),
    controllerAt(
      'labels',
      repository(types.Label, {
        create: z.object({ name: z.string() }),
        associations: { members: writable },
      }),
    ),
    controllerAt(
      'lines',
      repository(types.Line, { create: line, update: line, associations: { member: {} } }),
    ),
    controllerAt('notes', repository(types.Note)),
    controllerAt(
      'accounts',
      repository(types.Account, { update: z.object({ name: z.string(), salary: z.number().optional() }) }),
    ),
  ];
  const seed = async () => {
    for (const statement of [
      `role ("name") VALUES ('r'), ('s'), ('t')`,
      `label ("name") VALUES ('l'), ('m'), ('n')`,
      `member ("name", "nick", "failedLogins", "addressStreet", "addressCity", "addressCode", "price", "roleId", "version")
        VALUES ('Ann', 'a', 3, 'Way', 'Ulm', 'c1', 5, 1, 1), ('Bob', NULL, 2, NULL, NULL, 'c2', 6, 2, 1), ('', 'old', 1, NULL, 'Rom', 'c3', 7, NULL, 1)`,
      `member_label ("memberId", "labelId") VALUES (1, 1), (1, 2), (2, 1), (3, 3)`,
      `line ("amount", "memberId") VALUES (10, 1), (20, 1), (40, NULL)`,
      `note ("memberId") VALUES (1), (1), (NULL)`,
      `account ("kind", "name", "salary", "secret") VALUES ('Account', 'a', NULL, NULL), ('Staff', 'b', 9, 's')`,
    ])
      await world.sql(`INSERT INTO ${statement.replace(/^\w+/, '"$&"')}`);
  };
  const expectTotals = async (changed: string[]) => {
    if (world.hasPlainRows) return;
    for (const [, key] of changed
      .map((cell) => /^member\/(\d+)\/(?:name|nick)$/.exec(cell))
      .filter((each) => !!each)) {
      const lines = await world.sql(`SELECT "amount" FROM "line" WHERE "memberId" = ${key}`);
      for (const { total } of await world.sql(`SELECT "total" FROM "member" WHERE "id" = ${key}`))
        expect(total).toBe(lines.reduce((sum, { amount }) => sum + amount, 0));
    }
  };
  return judge(
    world,
    controllers,
    seed,
    [memberSteps[0]!, memberSteps[0]!, ...memberSteps],
    expectTotals,
    14,
  );
}

/** Needs a type by the name of the table, with a `code`, a `name`, a `parent` and `children`. */
export function judgeTree(world: World, tree: string) {
  const input = z.object({ code: z.string(), name: z.string() });
  const associations = { parent: { write: true }, children: { write: true, create: true } };
  const options = { key: ['code'], create: input, update: input, remove: true, bulk: true, associations };
  const seed = async (send: any) => {
    for (const [key, parent] of [['1'], ['11', '1'], ['2', '1'], ['12', '11']])
      expect(
        (await send('POST', `/${tree}s`, { code: key, name: 'n', parent: parent && `/${tree}s/${parent}` }))
          .status,
      ).toBe(201);
  };
  const controllers = [controllerAt(`${tree}s`, world.RepositoryController(world.types[tree], options))];
  return judge(
    world,
    controllers,
    seed,
    treeSteps(tree),
    async () => world.hasPlainRows || expectWhole(world, tree),
    5,
  );
}
