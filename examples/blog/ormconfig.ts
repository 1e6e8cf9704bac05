import type { ApiOptions } from "savequery";
import { DataSource } from "typeorm";
import { AddLikesAndImages } from "./AddLikesAndImages";
import { AddReplies } from "./AddReplies";
import { CreateBlog } from "./CreateBlog";
import { Article, Comment, Image, Like, Tag, User } from "./entities";
import { indexTags } from "./indexTags";
import { rules } from "./rules";

export const api: ApiOptions = {
  auth: { jwtSecret: process.env.JWT_SECRET },
  rules,
  history: true,
  search: { Article: { fields: ["title", "content"], language: "english" } },
  steps: { save: [{ after: "saveDatabaseObject", type: "Article", run: indexTags }] },
};

const url = process.env.DATABASE_URL || "data/blog.sqlite";

export default new DataSource({
  ...(url.startsWith("postgres") ? { type: "postgres", url } : { type: "better-sqlite3", database: url }),
  entities: [User, Article, Comment, Tag, Like, Image],
  migrations: [CreateBlog, AddReplies, AddLikesAndImages],
  migrationsRun: true,
});
