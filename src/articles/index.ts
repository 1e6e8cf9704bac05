import "reflect-metadata";
import { DataSource } from "typeorm";
import { locate } from "../database/locate";
import { Article } from "./Article";
import { Comment } from "./Comment";
import { CreateArticles } from "./CreateArticles";

export const articleSchema = { entities: [Article, Comment], migrations: [CreateArticles], migrationsRun: true };

export const builtInOptions = { history: true };

/** The built-in model, in the database that DATABASE_URL names. */
export const builtInDataSource = (): DataSource =>
  new DataSource({ ...locate(process.env.DATABASE_URL || "data/savequery.sqlite"), ...articleSchema });
