import { RequestContext } from '../../request/request-context.js';
import { asking } from '../associations/asking.js';

/** It may give a second step, which waits until the tasks beside it have done their first. */
type Task = () => Promise<Task | void>;

/** For what a synchronous `toModel` cannot wait for. It runs before the response's first step. */
export function completeLater(request: RequestContext, task: Task): void {
  const asked = asking.getStore();
  if (asked) return void asked.tasks.push(() => completeLater(request, task));
  const tasks = request.noteOf(completeLater, (): Task[] => []);
  tasks.push(task);
  if (request.completeModels) return;
  let running: Promise<void> | undefined;
  const run = async (): Promise<void> => {
    try {
      // Embedded items bring tasks of their own.
      while (tasks.length > 0)
        for (const next of await Promise.all(tasks.splice(0).map((each) => each())))
          if (next) tasks.push(next);
    } finally {
      request.completeModels = undefined;
    }
  };

  request.completeModels = () => (running ??= request.run(run));
}
