import { type MigrationInterface, type QueryRunner, Table } from "typeorm";
import { integer, pointing, serial, table, text } from "./CreateBlog";

export class AddLikesAndImages implements MigrationInterface {
  readonly name = "AddLikesAndImages1797847200000";

  async up(runner: QueryRunner): Promise<void> {
    const toArticle = pointing("articleId", "article", "id", "CASCADE");
    const bytes = { name: "bytes", type: runner.connection.options.type === "postgres" ? "bytea" : "blob" };
    await runner.createTable(
      table("like", [integer("articleId", true), text("userId", true)], [toArticle, pointing("userId", "user", "id")]),
    );
    await runner.createTable(
      new Table({
        name: "image",
        columns: [serial, bytes, integer("articleId")],
        foreignKeys: [toArticle],
        uniques: [
          {
            name: runner.connection.namingStrategy.relationConstraintName("image", ["articleId"]),
            columnNames: ["articleId"],
          },
        ],
      }),
    );
  }

  async down(runner: QueryRunner): Promise<void> {
    for (const name of ["image", "like"]) await runner.dropTable(name);
  }
}
