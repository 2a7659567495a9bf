// The tables that the suite's entities make, as Prisma would have them.

const nativeTypesOf = (type: string) => {
  const on = (postgres: string, mariadb: string, sqlite = '') => ({ postgres, mariadb })[type] ?? sqlite;
  return {
    on,
    text: (length: number) => on(`@db.VarChar(${length})`, `@db.VarChar(${length})`),
    micro: on('@db.Timestamp(6)', '@db.DateTime(6)'),
  };
};

export function libraryModels(type: string) {
  const { on, text, micro } = nativeTypesOf(type);
  return `
    enum Genre {
      novel
      poem
      @@map("book_genre_enum")
    }
    model Publisher {
      id Int @id @default(autoincrement())
      name String
      books Book[]
      @@map("publisher")
    }
    model Author {
      id Int @id @default(autoincrement())
      name String
      books Book[]
      @@map("author")
    }
    model Tag {
      code String @id${on('(map: "PK_f6e34944586de27ae18cb1990be")', '')} ${text(40)}
      label String @default("none")
      books Book[] @relation("book_tags_tag")
      @@map("tag")
    }
    model Cover {
      id String @id @default(uuid()) ${on('@db.Uuid', '')}
      colour String
      book Book?
      @@map("cover")
    }
    model Shelf {
      room String ${text(20)}
      slot String ${text(20)}
      width Int @default(10)
      books Book[]
      @@id([room, slot])
      @@map("shelf")
    }
    model Book {
      id Int @id @default(autoincrement())
      title String ${text(50)}
      isbn String? @unique(map: "${on('UQ_bd183604b9c828c0bdd92cafab7', 'IDX_bd183604b9c828c0bdd92cafab', 'isbn')}") ${text(20)}
      genre Genre @default(novel)
      year Int?
      price Decimal? ${on('@db.Decimal(6, 2)', '@db.Decimal(6, 2)')}
      copies BigInt?
      published ${on('DateTime? @db.Date', 'DateTime? @db.Date', 'String?')}
      reviewed DateTime? ${on('@db.Timestamp(6)', '@db.DateTime(0)')}
      signed Boolean @default(false)
      labels Json?
      meta Json? ${on('@db.Json', '')}
      role String @default("reader")
      password String?
      margin String @default("hidden margin")
      version Int @default(1)
      updated DateTime @updatedAt ${micro}
      writtenBy Int? @map("authorId")
      author Author? @relation(fields: [writtenBy], references: [id])
      publishedBy Int? @map("publisherId")
      publisher Publisher? @relation(fields: [publishedBy], references: [id])
      shelfRoom String?
      shelfSlot String?
      shelf Shelf? @relation(fields: [shelfRoom, shelfSlot], references: [room, slot])
      coverId String? @unique ${on('@db.Uuid', '')}
      cover Cover? @relation(fields: [coverId], references: [id])
      tags Tag[] @relation("book_tags_tag")
      @@map("book")
    }
    model Product {
      id Int @id @default(autoincrement())
      name String
      orders Order[] @relation("order_products_product")
      @@map("product")
    }
    model Order {
      id Int @id @default(autoincrement())
      customer Int
      status String @default("open")
      deleted DateTime? ${micro}
      products Product[] @relation("order_products_product")
      lines Line[]
      @@map("order")
    }
    model Line {
      id Int @id @default(autoincrement())
      quantity Int
      orderId Int
      order Order @relation(fields: [orderId], references: [id])
      @@map("line")
    }
    model Audit {
      id Int @id @default(autoincrement())
      text String
      @@map("audit")
    }
    model Counter {
      id Int @id @default(autoincrement())
      value Int @default(0)
      @@map("counter")
    }`;
}

export function otherModels(type: string) {
  const { on, micro } = nativeTypesOf(type);
  const model = (name: string, fields: string) => `
    model ${name} {
      id Int @id @default(autoincrement())
      ${fields.replaceAll('; ', '\n')}
      @@map("${name.toLowerCase()}")
    }`;
  const toOne = (name: string, target: string, relation = '') =>
    `${name}Id Int?; ${name} ${target}? @relation(${relation}fields: [${name}Id], references: [id])`;
  const banked = 'team Int @default(1); iban String @default("DE0")';
  const listed = 'team Int @default(1); name String?; secret String?';
  return [
    model('User', `${banked}; posts Post[]; clubs Club[] @relation("user_club")`),
    model('Post', `${banked}; ${toOne('author', 'User')}`),
    model('Club', `${banked}; members User[] @relation("user_club")`),
    model('Press', `${listed}; writers Writer[]`),
    model('Topic', `${listed}; essays Essay[] @relation("essay_topic")`),
    model('Writer', `${listed}; deleted DateTime? ${micro}; ${toOne('press', 'Press')}; essays Essay[]`),
    model(
      'Essay',
      `${listed}; year Int?; moment DateTime? ${micro}; placeCity String?; ${toOne('writer', 'Writer')}; topics Topic[] @relation("essay_topic")`,
    ),
    model('Role', 'name String; members Member[]'),
    model('Label', 'name String; members Member[] @relation("member_label")'),
    model(
      'Member',
      `name String; nick String?; failedLogins Int @default(0); addressStreet String?; addressCity String?; addressCode String @default("none") @ignore; price Int; version Int @default(1); updated DateTime @updatedAt ${micro}; ${toOne('role', 'Role')}; labels Label[] @relation("member_label"); lines Line[]; notes Note[]`,
    ),
    model('Line', `amount Int; ${toOne('member', 'Member')}`),
    model('Note', toOne('member', 'Member')),
    model('Account', 'name String; salary Int?'),
    model('Bank', 'name String; code String; people Person[]'),
    model(
      'Person',
      `team Int; iban String; wage String; cost String; ${toOne('bank', 'Bank')}; ${toOne('partner', 'Person', '"partners", ')}; partners Person[] @relation("partners"); stories Story[]`,
    ),
    model('Story', toOne('author', 'Person')),
    `
    model chain {
      code String @id
      name String
      parentCode String?
      parent chain? @relation("tree", fields: [parentCode], references: [code])
      children chain[] @relation("tree")
    }
    model Payment {
      id Int
      paid DateTime ${on('@db.Timestamptz', '@db.DateTime(6)')}
      amount Int @default(0)
      active Boolean @default(true)
      token String? ${on('@db.Uuid', '')}
      due ${on('DateTime? @db.Time(6)', 'DateTime? @db.Time(0)', 'String?')}
      booked DateTime? ${on('@db.Timestamptz(0)', '@db.DateTime(0)')}
      @@id([id, paid])
      @@map("payment")
    }`,
  ].join('');
}
