import { execFileSync } from 'node:child_process';
import { chownSync, existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { findExecutable } from './executables.js';
import { startServer } from './servers.js';

const DEBIAN_POSTGRES = '/usr/lib/postgresql';

/** Neither server runs as root. */
function serverOwner() {
  const idOf = (flag: string) => Number(execFileSync('id', [flag, 'nobody']));
  return process.getuid?.() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : {};
}

function prepare(folder: string, command: string, args: string[]) {
  const owner = serverOwner();
  if (owner.uid) chownSync(folder, owner.uid, owner.gid);
  execFileSync(command, args, { ...owner, cwd: folder, stdio: 'pipe' });
}

export function startPostgres() {
  const [debian] = existsSync(DEBIAN_POSTGRES) ? readdirSync(DEBIAN_POSTGRES) : [];
  const command = findExecutable('POSTGRES_PATH', 'postgres') ?? `${DEBIAN_POSTGRES}/${debian}/bin/postgres`;
  return startServer(
    command,
    (folder, port) => {
      prepare(
        folder,
        join(dirname(command), 'initdb'),
        '-D data -U test -A trust -E UTF8 --no-locale -N'.split(' '),
      );
      return `-D data -h 127.0.0.1 -p ${port} -k ${folder} -F`.split(' ');
    },
    /ready to accept connections/,
    serverOwner(),
  );
}

export function startMariaDb() {
  return startServer(
    findExecutable('MARIADB_PATH', 'mariadbd') ?? 'mariadbd',
    (folder, port) => {
      const common = ['--no-defaults', `--datadir=${folder}/data`, '--innodb-flush-log-at-trx-commit=0'];
      prepare(folder, 'mariadb-install-db', [...common, '--skip-test-db']);
      const own = `--bind-address=127.0.0.1 --port=${port} --socket=${folder}/socket --skip-grant-tables --character-set-server=utf8mb4`;
      return [...common, ...own.split(' ')];
    },
    /ready for connections/,
    serverOwner(),
  );
}

/** Vitest's global set-up. */
export async function setup(project: any) {
  const { schema, database = schema && 'postgres' } = project.config.provide ?? {};
  const wanted = Object.entries({ postgres: startPostgres, mariadb: startMariaDb }).filter(
    ([name]) => name === (database ?? name),
  );
  const servers = await Promise.all(wanted.map(([, start]) => start()));
  project.provide('ports', Object.fromEntries(wanted.map(([name], at) => [name, servers[at]!.port])));
  return () => Promise.all(servers.map(({ stop }) => stop()));
}
