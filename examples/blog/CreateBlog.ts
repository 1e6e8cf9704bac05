import {
  type MigrationInterface,
  type QueryRunner,
  Table,
  type TableColumnOptions,
  type TableForeignKeyOptions,
} from "typeorm";

export const serial: TableColumnOptions = {
  name: "id",
  type: "integer",
  isPrimary: true,
  isGenerated: true,
  generationStrategy: "increment",
};
export const text = (name: string, isPrimary = false): TableColumnOptions => ({ name, type: "text", isPrimary });
export const integer = (name: string, isPrimary = false): TableColumnOptions => ({ name, type: "integer", isPrimary });

export const pointing = (
  column: string,
  table: string,
  key: string,
  onDelete = "NO ACTION",
  onUpdate = "NO ACTION",
): TableForeignKeyOptions => ({
  columnNames: [column],
  referencedTableName: table,
  referencedColumnNames: [key],
  onDelete,
  onUpdate,
});

/** Every foreign key gets an index. */
export const table = (name: string, columns: TableColumnOptions[], foreignKeys: TableForeignKeyOptions[] = []): Table =>
  new Table({ name, columns, foreignKeys, indices: foreignKeys.map(({ columnNames }) => ({ columnNames })) });

const tables = (): Table[] => [
  table("user", [text("id", true), text("name"), text("email")]),
  table("tag", [text("name", true)]),
  table(
    "article",
    [
      serial,
      text("title"),
      text("content"),
      { name: "published", type: "boolean" },
      integer("version"),
      text("authorId"),
    ],
    [pointing("authorId", "user", "id")],
  ),
  table(
    "comment",
    [serial, text("text"), integer("articleId"), text("authorId")],
    [pointing("articleId", "article", "id", "CASCADE"), pointing("authorId", "user", "id")],
  ),
  table(
    "article_tag",
    [integer("articleId", true), text("tagName", true)],
    [
      pointing("articleId", "article", "id", "CASCADE", "CASCADE"),
      pointing("tagName", "tag", "name", "CASCADE", "CASCADE"),
    ],
  ),
];

export class CreateBlog implements MigrationInterface {
  readonly name = "CreateBlog1797724800000";

  async up(runner: QueryRunner): Promise<void> {
    for (const each of tables()) await runner.createTable(each);
  }

  async down(runner: QueryRunner): Promise<void> {
    for (const each of tables().reverse()) await runner.dropTable(each.name);
  }
}
