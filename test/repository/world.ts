import { useDatabase } from './databases.js';
import type { World } from './judges/world.js';
import { serve } from './library.js';
import { isPrisma, RepositoryController, served } from './orm.js';

export function useWorld(type: string, adapter: string, types: Record<string, any>): World {
  const database = useDatabase(type, Object.values(types));
  return {
    ...database,
    database: type,
    RepositoryController,
    served,
    hasPlainRows: isPrisma,
    types,
    serve: (setup) => serve(database, adapter, setup),
  };
}
