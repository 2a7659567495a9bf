import { Logger } from '@nestjs/common';
import { type Snapshot, type Write } from './snapshot.js';
import { Turns, type Worker } from './turns.js';

const warned = new WeakSet<object>();

/** What the guards of one target write, told apart from what other requests write while they wait. */
export class GuardWrites implements Worker {
  /** The guard that is being asked. */
  guard: object | undefined;
  /** They are in place only while the guard runs. */
  private writes: Write[] = [];
  private readonly turns = new Turns(this);
  private hasStarted = false;

  /** @param followsWait whether other code may have run since the snapshot was last compared */
  constructor(
    private readonly snapshot: Snapshot,
    private readonly followsWait: boolean,
  ) {}

  run<T>(work: () => T): T {
    return this.turns.start(work);
  }

  end(): void {
    this.turns.end();
    if (!this.guard || warned.has(this.guard.constructor)) return;
    try {
      const changed = this.snapshot.changedForeign();
      if (changed)
        this.warn(
          `An instance of ${changed.constructor.name} changed while ${this.name} ran. The change stays, because an object with methods may be at work.`,
        );
    } catch (error) {
      this.fail(error);
    }
  }

  enter(): void {
    try {
      if ((this.hasStarted || this.followsWait) && this.snapshot.takeWrites().length > 0)
        this.warn(
          `The request's data changed while ${this.name} waited. The change stays, because another request may have made it. If the guard made it in a callback, make it after an await instead.`,
        );
      this.hasStarted = true;
      this.snapshot.redo(this.writes);
    } catch (error) {
      this.fail(error);
    }
  }

  leave(): void {
    try {
      this.writes = this.snapshot.takeWrites();
      if (this.writes.length > 0) this.snapshot.undo(this.writes);
    } catch (error) {
      this.fail(error);
    }
  }

  private get name(): string | undefined {
    return this.guard?.constructor.name;
  }

  private warn(message: string): void {
    const type = this.guard?.constructor;
    if (!type || warned.has(type)) return;
    warned.add(type);
    new Logger('LinkGuards').warn(message);
  }

  /** A proxy among the watched objects may throw at any question. */
  private fail(error: unknown): void {
    new Logger('LinkGuards').error(`What ${this.name} wrote could not be undone: ${String(error)}`);
  }
}
