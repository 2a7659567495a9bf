import { lacksConformanceData } from './conformance.js';
import { findChromium, findExecutable } from './executables.js';

export function teardown() {
  const reasons = [
    lacksConformanceData && 'conformance (CONFORMANCE_DIR is not set)',
    !findChromium() && 'browser (no Chromium)',
    !findExecutable('NGINX_PATH', 'nginx') && 'proxy (no nginx)',
    'races and faults (they need PostgreSQL: npm run test:databases)',
    'Prisma (it is installed apart: npm run test:prisma)',
  ].filter(Boolean);
  console.log(`Skipped tests: ${reasons.join(', ')}.`);
}
