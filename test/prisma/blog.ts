import { load } from './clients.js';
import { DATABASE, JSON_TYPE, on, SERIAL, TIME, useSchema } from './schemas.js';

// A schema as Prisma's users write them, with the tables that its migrations would make.

export const BLOG_MODELS = `
  enum Status {
    DRAFT @map("draft")
    LIVE @map("live")
  }
  model User {
    id Int @id @default(autoincrement())
    /// Where letters go
    email String @unique @map("email_address")
    name String? @map("full_name")
    password String @default("hidden word")
    legacy String? @ignore
    team Int? @default(1)
    settings Json?
    deleted DateTime?
    posts Post[]
    profile Profile?
    followers User[] @relation("follows")
    following User[] @relation("follows")
    @@map("users")
  }
  model Profile {
    id Int @id @default(autoincrement())
    bio String?
    userId Int? @unique
    user User? @relation(fields: [userId], references: [id])
  }
  model Post {
    id BigInt @id ${on('@default(autoincrement())')}
    title String
    status Status @default(DRAFT)
    price Decimal @default(1.5) ${on('@db.Decimal(8, 2)', '@db.Decimal(8, 2)', '')}
    meta Json @default("{\\"a\\":1}")
    team Int @default(1)
    created DateTime @default(now())
    updated DateTime @updatedAt @map("updated_at")
    authorId Int? @map("author_id")
    author User? @relation(fields: [authorId], references: [id])
    tags Tag[]
    filings Filing[]
  }
  model Tag {
    code String @id
    posts Post[]
  }
  model Folder {
    team Int
    slug String
    filings Filing[]
    notes Note[] @relation("home")
    copies Note[] @relation("copy")
    @@id([team, slug], name: "place")
  }
  model Filing {
    postId BigInt
    team Int
    slug String
    rank Int @default(0)
    post Post @relation(fields: [postId], references: [id])
    folder Folder @relation(fields: [team, slug], references: [team, slug])
    @@id([postId, team, slug])
  }
  model Note {
    id Int @id @default(autoincrement())
    team Int
    homeSlug String?
    copySlug String?
    home Folder? @relation("home", fields: [team, homeSlug], references: [team, slug])
    copy Folder? @relation("copy", fields: [team, copySlug], references: [team, slug])
  }`;

const TEXT = on('TEXT', 'VARCHAR(191)', 'TEXT');
const toFolder = (slug: string) => `FOREIGN KEY ("team", "${slug}") REFERENCES "Folder" ("team", "slug")`;
const junction = (name: string, [a, b]: string[], [left, right]: string[]) =>
  `CREATE TABLE "${name}" ("A" ${a} NOT NULL, "B" ${b} NOT NULL, PRIMARY KEY ("A", "B"),
    FOREIGN KEY ("A") REFERENCES ${left} ON DELETE CASCADE, FOREIGN KEY ("B") REFERENCES ${right} ON DELETE CASCADE)`;

export const BLOG_TABLES = `
  ${on(`CREATE TYPE "Status" AS ENUM ('draft', 'live');`, '')}
  CREATE TABLE "users" ("id" ${SERIAL}, "email_address" ${TEXT} NOT NULL, "full_name" ${TEXT},
    "password" ${TEXT} NOT NULL DEFAULT 'hidden word', "legacy" ${TEXT} DEFAULT 'hidden past', "team" INTEGER,
    "settings" ${JSON_TYPE}, "deleted" ${TIME});
  CREATE UNIQUE INDEX "users_email_address_key" ON "users" ("email_address");
  CREATE TABLE "Profile" ("id" ${SERIAL}, "bio" ${TEXT}, "userId" INTEGER, FOREIGN KEY ("userId") REFERENCES "users" ("id"));
  CREATE UNIQUE INDEX "Profile_userId_key" ON "Profile" ("userId");
  CREATE TABLE "Post" ("id" ${on('BIGSERIAL PRIMARY KEY', 'BIGINT AUTO_INCREMENT PRIMARY KEY', SERIAL)}, "title" ${TEXT} NOT NULL,
    "status" ${on('"Status"', "ENUM('draft', 'live')", 'TEXT')} NOT NULL DEFAULT 'draft',
    "price" ${on('DECIMAL(8,2)', 'DECIMAL(8,2)', 'DECIMAL')} NOT NULL DEFAULT 1.5, "meta" ${JSON_TYPE} NOT NULL DEFAULT '{}',
    "team" INTEGER NOT NULL DEFAULT 1, "created" ${TIME} NOT NULL DEFAULT '2020-01-01 00:00:00',
    "updated_at" ${TIME} NOT NULL DEFAULT '2020-01-01 00:00:00', "author_id" INTEGER,
    FOREIGN KEY ("author_id") REFERENCES "users" ("id"));
  CREATE TABLE "Tag" ("code" ${TEXT} PRIMARY KEY);
  CREATE TABLE "Folder" ("team" INTEGER, "slug" ${TEXT}, PRIMARY KEY ("team", "slug"));
  CREATE TABLE "Filing" ("postId" BIGINT, "team" INTEGER, "slug" ${TEXT}, "rank" INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY ("postId", "team", "slug"), FOREIGN KEY ("postId") REFERENCES "Post" ("id"), ${toFolder('slug')});
  CREATE TABLE "Note" ("id" ${SERIAL}, "team" INTEGER NOT NULL, "homeSlug" ${TEXT}, "copySlug" ${TEXT},
    ${toFolder('homeSlug')}, ${toFolder('copySlug')});
  ${junction('_PostToTag', ['BIGINT', TEXT], ['"Post" ("id")', '"Tag" ("code")'])};
  ${junction('_follows', ['INTEGER', 'INTEGER'], ['"users" ("id")', '"users" ("id")'])}`;

const ROWS = `
  INSERT INTO "users" ("email_address", "full_name", "team") VALUES ('ann@a.example', 'Ann', 1), ('bob@a.example', 'Bob', 2), ('cy@a.example', 'Cy', NULL);
  INSERT INTO "Post" ("title", "author_id", "team") VALUES ('First', 1, 1), ('Second', 2, 1), ('Third', 3, 2), ('Fourth', NULL, 1);
  INSERT INTO "Tag" VALUES ('a'), ('b'), ('c');
  INSERT INTO "_PostToTag" VALUES (1, 'a'), (1, 'b'), (2, 'a');
  INSERT INTO "Folder" VALUES (1, 'in'), (1, 'out'), (2, 'in')`;

export const blog = await load(DATABASE, BLOG_MODELS);
export const useBlog = () => useSchema(blog, BLOG_TABLES, ROWS);
