import { render } from "preact";
import { useSyncExternalStore } from "preact/compat";
import { useErrorBoundary } from "preact/hooks";
import { accounts, me } from "./api";
import { Article } from "./Article";
import { Editor } from "./Editor";
import { Form } from "./Form";
import { Home } from "./Home";
import { SignIn } from "./SignIn";

function onNavigation(listener: () => void) {
  addEventListener("hashchange", listener);
  return () => removeEventListener("hashchange", listener);
}

/** An address is `#page=value`, such as `#article=7`. */
function Page({ hash }: { hash: string }) {
  const [error] = useErrorBoundary();
  const [[page, value] = []] = new URLSearchParams(hash.slice(1));
  if (error) return <p role="alert">{error.message}</p>;
  if (page === "article") return <Article id={Number(value)} />;
  if (page === "write" && me) return <Editor id={Number(value) || undefined} />;
  if (page === "join" || page === "signin" || page === "write") return <SignIn joining={page === "join"} />;
  return <Home tag={page === "tag" ? value : undefined} search={page === "search" ? value : undefined} />;
}

function App() {
  const hash = useSyncExternalStore(onNavigation, () => location.hash);
  return (
    <>
      <header>
        <a class="brand" href="#">
          Margins
        </a>
        <Form class="search" action={({ search }) => (location.hash = `${new URLSearchParams({ search })}`)}>
          <input type="search" name="search" aria-label="Search" placeholder="Search" />
        </Form>
        {me ? (
          <nav>
            <button class="quiet" title={me.name} onClick={() => accounts.signOut().then(() => location.assign("/"))}>
              Sign out
            </button>
            <a class="button" href="#write">
              Write
            </a>
          </nav>
        ) : (
          <nav>
            <a href="#signin">Sign in</a>
            <a class="button" href="#join">
              Join
            </a>
          </nav>
        )}
      </header>
      <main>
        <Page key={hash} hash={hash} />
      </main>
    </>
  );
}

onNavigation(() => scrollTo(0, 0));
render(<App />, document.body);
