import { accounts } from "./api";
import { Form } from "./Form";

export function SignIn({ joining }: { joining: boolean }) {
  async function enter({ name, email, password }: Record<string, string>) {
    const { error } = await (joining
      ? accounts.signUp.email({ name, email, password })
      : accounts.signIn.email({ email, password }));
    if (error) throw new Error(error.message);
    location.assign("/");
  }

  return (
    <Form class="narrow" action={enter}>
      <h1>{joining ? "Join Margins" : "Welcome back"}</h1>
      {joining && (
        <label>
          Name <input name="name" autocomplete="name" required />
        </label>
      )}
      <label>
        Email <input name="email" type="email" autocomplete="email" required />
      </label>
      <label>
        Password{" "}
        <input name="password" type="password" autocomplete={joining ? "new-password" : "current-password"} required />
      </label>
      <button>{joining ? "Sign up" : "Sign in"}</button>
    </Form>
  );
}
