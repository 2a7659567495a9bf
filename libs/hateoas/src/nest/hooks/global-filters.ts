import type { ExceptionFilter } from '@nestjs/common';
import type { ApplicationConfig } from '@nestjs/core';
import { hookError } from './patch.js';

/** Adds a filter that is asked after all others. It needs `getGlobalFilters` to give Nest's own list, whose first is asked last. */
export function addLastFilter(config: ApplicationConfig, filter: ExceptionFilter): void {
  const filters = config.getGlobalFilters();
  if (Object.isExtensible(filters)) filters.unshift(filter);
  if (config.getGlobalFilters()[0] !== filter)
    throw hookError("Nest's list of global filters", 'errors would not be sent as problem details', 'frozen');
}
