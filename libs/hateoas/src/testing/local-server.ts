import type { INestApplication } from '@nestjs/common';
import { once } from 'node:events';
import { get, type IncomingHttpHeaders, type IncomingMessage, type Server } from 'node:http';
import { get as getSecurely, Server as SecureServer } from 'node:https';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { isJsonType } from '../core/media/json-type.js';

const TIMEOUT_MS = 10_000;

export interface Reply {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  /** Only of a JSON response: any other may be a stream with no end. */
  readonly json: string | undefined;
}

/** An application's own server. It can reach nothing else, whatever host the links name. */
export class LocalServer {
  private constructor(
    private readonly server: Server,
    private readonly wasListening: boolean,
  ) {}

  /** Listens on loopback for the time being, if the application does not listen already. */
  static async of(app: INestApplication): Promise<LocalServer> {
    await app.init();
    const adapter = app.getHttpAdapter();
    if (adapter.getType() === 'fastify')
      await (adapter.getInstance() as { ready(): Promise<unknown> }).ready();
    const server = app.getHttpServer() as Server;
    const wasListening = server.listening;
    if (!wasListening) await once(server.listen(0, '127.0.0.1'), 'listening');
    return new LocalServer(server, wasListening);
  }

  get protocol(): string {
    return this.server instanceof SecureServer ? 'https' : 'http';
  }

  get host(): string {
    const { host, port } = this.address;
    return `${host.includes(':') ? `[${host}]` : host}${port ? `:${port}` : ''}`;
  }

  async get(path: string, headers: Record<string, string>): Promise<Reply> {
    // The certificate is the application's own, and need not name the loopback address.
    const options = {
      ...this.address,
      path,
      headers,
      agent: false,
      rejectUnauthorized: false,
      signal: AbortSignal.timeout(TIMEOUT_MS),
    };
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      (this.protocol === 'https' ? getSecurely : get)(options, resolve).on('error', reject);
    });
    const json = isJsonType(response.headers['content-type'] ?? '') ? await text(response) : undefined;
    response.destroy();
    return { status: response.statusCode!, headers: response.headers, json };
  }

  async release(): Promise<void> {
    if (!this.wasListening) await once(this.server.close(), 'close');
  }

  private get address(): { host: string; port?: number; socketPath?: string } {
    const address = this.server.address() as AddressInfo | string;
    if (typeof address === 'string') return { host: 'localhost', socketPath: address };
    return {
      host: ['::', '0.0.0.0'].includes(address.address) ? '127.0.0.1' : address.address,
      port: address.port,
    };
  }
}
