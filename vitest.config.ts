import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { defineConfig } from 'vitest/config';

const { exports } = JSON.parse(readFileSync('package.json', 'utf8')) as {
  exports: Record<string, { import?: string }>;
};
const alias = Object.entries(exports).flatMap(([subpath, { import: file }]) =>
  file ? [{ find: new RegExp(`^nestjs-hateoas${subpath.slice(1)}$`), replacement: resolve(file) }] : [],
);

/** These test what only TypeORM's entities have. */
const FOR_ENTITIES =
  'test/repository/{real-writes,unusual-relations,foreign-keys,member-keys,cursor-values,preselection,binary-columns,subscribers,orphans}.spec.ts';
/** These test nothing that depends on the database or the ORM. */
const FOR_SQL_JS = 'test/repository/{typed-front-end,beside-modules}.spec.ts';

export default defineConfig({
  // Tests run the built package, and Node loads it untransformed, as it does for a user.
  resolve: { alias },
  test: {
    server: { deps: { external: [/\/dist\/esm\//] } },
    // Loading Nest and the ORMs anew for each file would take as long as its tests.
    isolate: false,
    setupFiles: 'test/support/fresh-modules.ts',
    maxWorkers: '100%',
    // Behind UTC, by no whole hour, and with summer time.
    env: { TZ: 'America/St_Johns' },
    unstubEnvs: true,
    testTimeout: 60_000,
    hookTimeout: 60_000,
    projects: [
      {
        extends: true,
        test: {
          name: 'main',
          include: ['{libs,apps,test}/**/*.spec.ts'],
          exclude: ['test/{package,compat,prisma}/**', '**/node_modules/**'],
          globalSetup: 'test/support/explain-skips.ts',
        },
      },
      {
        extends: true,
        test: {
          name: 'databases',
          include: ['test/repository/*.spec.ts'],
          exclude: [FOR_SQL_JS],
          globalSetup: 'test/support/database-servers.ts',
        },
      },
      {
        extends: true,
        test: {
          name: 'databases-schema',
          include: ['test/repository/*.spec.ts'],
          exclude: [FOR_SQL_JS],
          provide: { schema: 'library' },
          globalSetup: 'test/support/database-servers.ts',
        },
      },
      ...Object.entries({ postgres: 'postgres', mariadb: 'mariadb', sqlite: 'sqljs' }).map(
        ([name, database]) => ({
          extends: true as const,
          test: {
            name: `prisma-${name}`,
            include: ['test/{repository,prisma}/*.spec.ts'],
            exclude: [FOR_ENTITIES, FOR_SQL_JS],
            provide: { database },
            globalSetup: 'test/support/database-servers.ts',
          },
        }),
      ),
      { extends: true, test: { name: 'compat', include: ['test/compat/*.spec.ts'] } },
      {
        extends: true,
        test: {
          name: 'package',
          include: ['test/package/*.spec.ts'],
          // Each of them packs the library, which builds it again.
          fileParallelism: false,
          testTimeout: 900_000,
          hookTimeout: 900_000,
        },
      },
    ],
  },
});
