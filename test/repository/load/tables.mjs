// Plain Node runs the servers, so the decorators are applied by hand.
import 'reflect-metadata';
import * as orm from 'typeorm';

function entity(name, ...decorators) {
  const { [name]: type } = { [name]: class {} };
  orm.PrimaryGeneratedColumn()(type.prototype, 'id');
  orm.Column('varchar', { length: 40 })(type.prototype, 'name');
  for (const decorator of [orm.Entity(name.toLowerCase()), ...decorators]) decorator(type);
  return type;
}
const field = (name, decorator) => (type) => decorator(type.prototype, name);
const versioned = () => [
  field('version', orm.VersionColumn({ default: 1 })),
  field('updated', orm.UpdateDateColumn()),
];
// As Prisma names such a table and its columns.
const junction = (name) =>
  orm.JoinTable({ name, joinColumn: { name: 'A' }, inverseJoinColumn: { name: 'B' } });
const CASCADE = { onDelete: 'CASCADE' };

/** The links from a novel to a writer, each with its other end. */
export const ROLES = { writer: 'novels', editor: 'edited', reader: 'read', critic: 'reviewed' };
export const TREES = { Closure: 'closure-table', Path: 'materialized-path', Nest: 'nested-set' };

export const entities = {
  Writer: entity(
    'Writer',
    ...versioned(),
    ...Object.entries(ROLES).map(([role, back]) => field(back, orm.OneToMany('Novel', role))),
    field('following', orm.ManyToMany('Writer', 'followers', CASCADE)),
    field('following', junction('_follows')),
    field('followers', orm.ManyToMany('Writer', 'following', CASCADE)),
  ),
  Genre: entity(
    'Genre',
    ...versioned(),
    field('novels', orm.ManyToMany('Novel', 'genres', CASCADE)),
    field('novels', junction('_genres')),
  ),
  Novel: entity(
    'Novel',
    ...versioned(),
    ...['pages', 'price'].map((name) => field(name, orm.Column('int', { default: 0 }))),
    ...Object.entries(ROLES).map(([role, back]) =>
      field(role, orm.ManyToOne('Writer', back, { onDelete: 'SET NULL' })),
    ),
    field('genres', orm.ManyToMany('Genre', 'novels', CASCADE)),
  ),
  Booking: entity('Booking'),
  ...Object.fromEntries(
    Object.entries(TREES).map(([name, kind]) => [
      name,
      entity(name, orm.Tree(kind), field('parent', orm.TreeParent()), field('children', orm.TreeChildren())),
    ]),
  ),
};

/** The same tables for Prisma, which has no trees. */
export function prismaModels(type) {
  const model = (name, ...fields) =>
    [
      `model ${name} {`,
      'id Int @id @default(autoincrement())',
      'name String',
      ...fields,
      `@@map("${name.toLowerCase()}")`,
      '}',
    ].join('\n');
  const stamps = `version Int @default(1)\nupdated DateTime @updatedAt ${type === 'postgres' ? '@db.Timestamp(6)' : '@db.DateTime(6)'}`;
  const roles = Object.entries(ROLES);
  return [
    model(
      'Writer',
      stamps,
      ...roles.map(([role, back]) => `${back} Novel[] @relation("${role}")`),
      'following Writer[] @relation("follows")',
      'followers Writer[] @relation("follows")',
    ),
    model('Genre', stamps, 'novels Novel[] @relation("genres")'),
    model(
      'Novel',
      stamps,
      'pages Int @default(0)\nprice Int @default(0)',
      ...roles.map(
        ([role]) =>
          `${role}Id Int?\n${role} Writer? @relation("${role}", fields: [${role}Id], references: [id])`,
      ),
      'genres Genre[] @relation("genres")',
    ),
    model('Booking'),
  ].join('\n');
}
