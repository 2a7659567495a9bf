// Four times the repositories should take four times as long to start.
import { startChild } from './child.mjs';
import { generateClient } from './generate-books.mjs';
import { alternate, report } from './rounds.mjs';

const SIZES = [25, 100];

/** The models that linked-repositories-child.mjs makes for TypeORM. */
const ring = (size) =>
  Array.from(
    { length: size },
    (_, index) => `model Thing${index} {
      id Int @id @default(autoincrement())
      name String
      secret String?
      nextId Int?
      next Thing${(index + 1) % size}? @relation("next${index}", fields: [nextId], references: [id])
      previous Thing${(index + size - 1) % size}[] @relation("next${(index + size - 1) % size}")
      hubId Int?
      hub Thing0? @relation("hub${index}", fields: [hubId], references: [id])
      ${index === 0 ? Array.from({ length: size }, (_, each) => `spokes${each} Thing${each}[] @relation("hub${each}")`).join('\n') : ''}
    }`,
  ).join('\n');

const folders = {};
for (const size of SIZES) folders[size] = await generateClient('sqlite', ring(size));

for (const orm of ['TypeORM', 'Prisma'])
  for (const kind of ['plain', 'hidden columns', 'class DTOs']) {
    const sample = (size) => async () => {
      const child = await startChild('linked-repositories-child.mjs', [orm, kind, `${size}`, folders[size]]);
      child.stop();
      return child.first;
    };
    const samples = await alternate(Object.fromEntries(SIZES.map((size) => [size, sample(size)])), 5);
    report(`From defining linked repositories to listening, ${orm}, ${kind}`, 'ms', samples, { 100: '25' });
  }
