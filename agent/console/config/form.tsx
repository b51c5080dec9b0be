import type { VNode } from "preact";
import { formatCount } from "../../../core/wording.ts";
import { Badge } from "../components/badge.tsx";
import { Card } from "../components/card.tsx";
import { Markdown } from "../components/markdown.tsx";
import { titleOf } from "./edit.ts";
import type { FormModel } from "./form-model.ts";
import { type Give, Item } from "./item.tsx";

const anchorOf = (name: string): string => `group-${name.replace(/\s/g, "-")}`;

export function Groups({ model, onGive }: { model: FormModel; onGive: Give }): VNode {
  return (
    <>
      {model.groups.map((group) => (
        <div key={group.name} id={anchorOf(group.name)} class="config-group">
          <Card title={titleOf(group)}>
            <div class="config-items">
              {group.description && (
                <div class="config-item muted">
                  <Markdown text={group.description} />
                </div>
              )}
              {group.items.map((item) => (
                <Item key={item.name} item={item} fields={model.fieldsOf(item)} onGive={onGive} />
              ))}
            </div>
          </Card>
        </div>
      ))}
    </>
  );
}

export function GroupLinks({ model }: { model: FormModel }): VNode {
  return (
    <nav class="config-nav" aria-label="Groups">
      {model.groups.map((group) => {
        const errors = model.errorCount([group]);
        return (
          <a key={group.name} href={`#${anchorOf(group.name)}`}>
            {titleOf(group)}
            {errors > 0 && <Badge tone="bad">{formatCount(errors, "problem")}</Badge>}
          </a>
        );
      })}
    </nav>
  );
}
