import { type DataSource, In } from "typeorm";
import { Article } from "./Article";

const sample = (
  title: string,
  content: string,
  ...comments: string[]
): { title: string; content: string; comments: object[] } => ({
  title,
  content,
  comments: comments.map((comment) => ({ comment })),
});

const articles = [
  sample(
    "Keeping a sourdough starter alive on holiday",
    "Feed it once with twice the usual flour, stir it stiff and put it at the back of the fridge. After three weeks it will smell of vinegar and wear a grey puddle. Pour that off, and two warm feeds will bring it back.",
    "Mine came back after seven weeks, to my surprise.",
    "Does this work for a rye starter too?",
    "Rye is even more forgiving. It just needs one more feed.",
  ),
  sample(
    "Why the night train is worth the bad sleep",
    "You leave after dinner and arrive in the middle of a city in time for breakfast. Count the hotel that you did not need and the fare stops looking high. Book the lower bunk, and bring earplugs and a litre of water.",
    "The upper bunk is warmer, though.",
    "Bring a sleep mask as well. The platforms are floodlit.",
  ),
  sample(
    "An index is a promise about a question",
    "An index makes one question cheap and every write a little dearer. Before adding one, write down the query that it is for and look at its plan. A foreign key that you follow from parent to children nearly always deserves one.",
    "We dropped eleven unused indexes and imports ran twice as fast.",
    "Could you write about the order of columns in one?",
  ),
  sample(
    "Tomatoes on a north-facing balcony",
    "Four hours of sun is not enough for a beefsteak, but small tumbling kinds will manage. Use a deep pot, paint the wall behind it white and pinch out the flowers that come after midsummer.",
    "I gave up and grew mint. No regrets.",
  ),
  sample(
    "Fixing a puncture in the rain",
    "Do not patch it. Carry a spare tube, run a finger round the inside of the tyre to find what went through, and mend the old tube at home where the glue can dry.",
    "Run a cloth round it rather than a finger. Glass is sharp.",
    "Line the tyre's label up with the valve, and the hole tells you where to look.",
  ),
  sample("Notes towards a piece on tide tables", ""),
];

/** A seed of the samples that are not there yet. They have no ids, so they can never overwrite an article of the user's. */
export async function missingSamples(dataSource: DataSource): Promise<object> {
  if (!dataSource.hasMetadata(Article.name))
    throw new Error("The bundled samples are for the built-in model: name a file to seed");
  const present = await dataSource
    .getRepository<Article>(Article.name)
    .findBy({ title: In(articles.map(({ title }) => title)) });
  return { [Article.name]: articles.filter(({ title }) => !present.some((article) => article.title === title)) };
}
