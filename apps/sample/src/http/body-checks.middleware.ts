import type { IncomingMessage } from 'node:http';
import {
  BadRequestException,
  Injectable,
  type NestMiddleware,
  UnsupportedMediaTypeException,
} from '@nestjs/common';

const MAX_DEPTH = 32;

/** Nest drops a body that it cannot parse, and its pipes overflow the stack on a very deep one. */
@Injectable()
export class BodyChecks implements NestMiddleware {
  use({ headers, body }: IncomingMessage & { body?: unknown }, _response: unknown, next: () => void): void {
    const wasSent = Number(headers['content-length']) > 0 || headers['transfer-encoding'] !== undefined;
    if (wasSent && body === undefined)
      throw new UnsupportedMediaTypeException('Send the body as application/json.');
    if (Array.isArray(body)) throw new BadRequestException('The body must be an object.');
    if (isDeeperThan(MAX_DEPTH, body))
      throw new BadRequestException(`The body is nested more than ${MAX_DEPTH} levels deep.`);
    next();
  }
}

function isDeeperThan(levels: number, value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels === 0 || Object.values(value).some((member) => isDeeperThan(levels - 1, member));
}
