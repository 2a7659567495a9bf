/** All that a judge knows of an ORM. Nothing in this folder imports one. */
export interface World {
  /** `sqljs`, `postgres` or `mariadb`. */
  readonly database: string;
  readonly RepositoryController: (type: any, options?: any) => any;
  /** The ORM's classes, by the names that the judge gives. */
  readonly types: Record<string, any>;
  /** The class that names such a type to the rest of the library. */
  served(type: any): any;
  /** Whether its rows have no embedded classes, transformers or listeners, and it knows of no trees. */
  readonly hasPlainRows: boolean;
  /** Names stand in double quotes. */
  sql(text: string): Promise<any[]>;
  tables(): string[];
  empty(): Promise<unknown>;
  serve(setup: object): Promise<{
    send: (method: string, path: string, body?: unknown, headers?: any) => Promise<any>;
    logs: string[];
  }>;
}

/** Every cell of every table, by `table/key/column`. A row with no `id` or `code` has all its values for a key. */
export async function cellsOf(world: World) {
  const cells = new Map<string, unknown>();
  for (const table of world.tables())
    for (const row of await world.sql(`SELECT * FROM "${table}"`))
      for (const [column, value] of Object.entries(row))
        cells.set(
          `${table}/${row.id ?? row.code ?? Object.values(row).join('-')}/${column}`,
          value !== null && typeof value === 'object' ? JSON.stringify(value) : value,
        );
  return cells;
}

export const changedCells = (before: Map<string, unknown>, after: Map<string, unknown>) =>
  [...new Set([...before.keys(), ...after.keys()])].filter((cell) => before.get(cell) !== after.get(cell));
