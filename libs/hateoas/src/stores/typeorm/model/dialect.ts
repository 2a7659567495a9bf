import type { DataSource } from 'typeorm';
import type { Dialect } from '../../sql/dialect.js';

export function dialectOf({ options: { type } }: DataSource): Dialect {
  if (/sqlite|sqljs|capacitor|cordova|expo|nativescript|react-native/.test(type)) return 'sqlite';
  return type === 'postgres' ? type : /^(?:mysql|mariadb)$/.test(type) ? 'mysql' : 'unknown';
}

/** The drivers whose code the tests run. */
export function isTested({ options: { type } }: DataSource): boolean {
  return /^(?:postgres|mysql|mariadb|sqljs|sqlite|better-sqlite3)$/.test(type);
}
