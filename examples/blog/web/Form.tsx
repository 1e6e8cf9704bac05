import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { ApiError } from "savequery/client";

interface Props {
  action(fields: Record<string, string>, data: FormData): unknown;
  class?: string;
  children: ComponentChildren;
}

/** Runs its action once at a time, and shows why if it fails. The server does the validating. */
export function Form({ action, children, ...rest }: Props) {
  const [busy, setBusy] = useState(false);
  const [problem, setProblem] = useState("");

  async function submit(event: SubmitEvent) {
    event.preventDefault();
    const form = event.target as HTMLFormElement;
    const data = new FormData(form, event.submitter);
    setBusy(true);
    setProblem("");
    try {
      await action(Object.fromEntries(data) as Record<string, string>, data);
      form.reset();
    } catch (error) {
      setProblem((error instanceof ApiError ? error.errors[0] : (error as Error)).message);
    }
    setBusy(false);
  }

  return (
    <form onSubmit={submit} {...rest}>
      <fieldset disabled={busy}>{children}</fieldset>
      {problem && <p role="alert">{problem}</p>}
    </form>
  );
}
