import { type MigrationInterface, type QueryRunner, Table } from "typeorm";

const id = {
  name: "id",
  type: "integer",
  isPrimary: true,
  isGenerated: true,
  generationStrategy: "increment",
} as const;

export class CreateArticles implements MigrationInterface {
  readonly name = "CreateArticles1797724800000";

  async up(runner: QueryRunner): Promise<void> {
    await runner.createTable(
      new Table({
        name: "article",
        columns: [id, { name: "title", type: "text" }, { name: "content", type: "text", default: "''" }],
      }),
    );
    await runner.createTable(
      new Table({
        name: "comment",
        columns: [id, { name: "comment", type: "text" }, { name: "articleId", type: "integer" }],
        indices: [{ columnNames: ["articleId"] }],
        foreignKeys: [
          {
            columnNames: ["articleId"],
            referencedTableName: "article",
            referencedColumnNames: ["id"],
            onDelete: "CASCADE",
            onUpdate: "NO ACTION",
          },
        ],
      }),
    );
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.dropTable("comment");
    await runner.dropTable("article");
  }
}
