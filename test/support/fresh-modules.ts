import { vi } from 'vitest';

// Test files share a process and its packages, but each gets its own entities, controllers and helpers.
vi.resetModules();
