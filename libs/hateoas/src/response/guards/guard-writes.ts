import { Logger } from '@nestjs/common';
import { type Snapshot, type Write } from './snapshot.js';
import { Turns } from './turns.js';

const warned = new WeakSet<object>();

/** What the guards of one target write, told apart from what other requests write while they wait. */
export class GuardWrites {
  /** The guard that is being asked. */
  guard: object | undefined;
  /** Writes to data, which are in place only while the guard runs. */
  private lifted: Write[] = [];
  /** Writes to other objects, which stay until the verdict. */
  private readonly standing: Write[] = [];
  private readonly turns = new Turns(
    () => this.safely(() => this.enter()),
    () => this.safely(() => this.leave()),
  );
  private hasStarted = false;

  /** @param followsWait whether other code may have run since the snapshot was last compared */
  constructor(
    private readonly snapshot: Snapshot,
    private readonly followsWait: boolean,
  ) {}

  run<T>(work: () => T): T {
    return this.turns.start(work);
  }

  /** Undoes all that is left, and says whether there was any. */
  end(hasWaited: boolean): boolean {
    this.turns.end();
    this.safely(() => {
      if (hasWaited) this.acceptOthers();
      this.snapshot.undo(this.standing);
    });
    return this.standing.length > 0;
  }

  private enter(): void {
    if (this.hasStarted || this.followsWait) this.acceptOthers();
    this.hasStarted = true;
    this.snapshot.redo(this.lifted);
  }

  private leave(): void {
    const writes = this.snapshot.takeWrites();
    if (writes.length === 0 && this.lifted.length === 0) return;
    this.lifted = writes.filter(({ watched }) => watched.isData);
    this.standing.push(...writes.filter(({ watched }) => !watched.isData));
    this.snapshot.undo(this.lifted);
  }

  private acceptOthers(): void {
    const hasChanged = this.snapshot.takeWrites().some(({ watched }) => watched.isData);
    const type = this.guard?.constructor;
    if (!hasChanged || !type || warned.has(type)) return;
    warned.add(type);
    new Logger('LinkGuards').warn(
      `The request's data changed while ${type.name} waited. The change stays, because another request may have made it. If the guard made it in a callback, make it after an await instead.`,
    );
  }

  /** A proxy among the watched objects may throw at any question. */
  private safely(work: () => void): void {
    try {
      work();
    } catch (error) {
      new Logger('LinkGuards').error(
        `What ${this.guard?.constructor.name} wrote could not be undone: ${String(error)}`,
      );
    }
  }
}
