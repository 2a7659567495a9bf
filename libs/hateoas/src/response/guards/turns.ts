import { createHook } from 'node:async_hooks';

const owners = new Map<number, Turns>();
let running: { readonly turns: Turns; readonly id: number | undefined } | undefined;
let open = 0;

const hook = createHook({
  init(id, type) {
    // A timer's or a socket's callback may serve anyone.
    if (running && type === 'PROMISE') running.turns.own(id);
  },
  before(id) {
    const turns = running ? undefined : owners.get(id);
    if (!turns) return;
    running = { turns, id };
    turns.worker.enter();
  },
  after(id) {
    if (running?.id !== id) return;
    const { turns } = running;
    running = undefined;
    turns.worker.leave();
  },
});

/** Runs `work` while Node reports which code continues which. That slows every promise, so it is on only then. */
export function tellingTurns<T>(work: () => T): T {
  if (open++ === 0) hook.enable();
  const close = (): void => {
    if (--open === 0) hook.disable();
  };
  let result: T | undefined;
  try {
    return (result = work());
  } finally {
    if (result instanceof Promise) result.then(close, close);
    else close();
  }
}

/** Hears when a turn starts and ends. It must not throw, or Node ends the process. */
export interface Worker {
  enter(): void;
  leave(): void;
}

/**
 * The stretches of time in which one piece of async work runs. Nothing else runs during one,
 * so what is written then is its doing.
 */
export class Turns {
  private readonly ids: number[] = [];

  constructor(readonly worker: Worker) {}

  start<T>(work: () => T): T {
    const outer = running;
    running = { turns: this, id: undefined };
    this.worker.enter();
    try {
      return work();
    } finally {
      running = outer;
      this.worker.leave();
    }
  }

  own(id: number): void {
    owners.set(id, this);
    this.ids.push(id);
  }

  /** What the work left running is no longer followed. */
  end(): void {
    for (const id of this.ids) owners.delete(id);
  }
}
