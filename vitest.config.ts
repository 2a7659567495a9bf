import { defineConfig } from 'vitest/config';

export default defineConfig({
  // Without this, tests would load `dist` as a second copy of the library.
  resolve: { tsconfigPaths: true },
  test: {
    testTimeout: 60_000,
    hookTimeout: 60_000,
    projects: [
      {
        extends: true,
        test: { name: 'main', include: ['{libs,apps,test}/**/*.spec.ts'], exclude: ['test/package/**'] },
      },
      {
        extends: true,
        test: {
          name: 'package',
          include: ['test/package/*.spec.ts'],
          testTimeout: 900_000,
          hookTimeout: 900_000,
        },
      },
    ],
  },
});
