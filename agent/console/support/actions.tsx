import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { api, apiUrl, path } from "../api/client.ts";
import { Button, LinkButton } from "../components/button.tsx";
import { ConfirmDialog } from "../components/dialog.tsx";
import { toast } from "../components/toast.tsx";
import { formatTime } from "../format.ts";
import type { Bundle } from "./shapes.ts";

interface Props {
  bundle: Bundle;
  /** In a table's row. */
  small?: boolean;
  onDeleted(): void;
}

export function BundleActions({ bundle, small = false, onDeleted }: Props): VNode {
  const [isAsking, setIsAsking] = useState(false);
  const route = path`/support-bundles/${bundle.id}`;
  const remove = async (): Promise<void> => {
    await api.delete(route);
    toast("The support bundle is deleted");
    onDeleted();
  };
  return (
    <div class="row support-actions">
      <Button small={small} variant={small ? "quiet" : "secondary"} onClick={() => setIsAsking(true)}>
        Delete
      </Button>
      <LinkButton
        small={small}
        variant={small ? "secondary" : "primary"}
        href={apiUrl(`${route}/download`)}
        download=""
      >
        Download
      </LinkButton>
      {isAsking && (
        <ConfirmDialog
          title="Delete this support bundle?"
          confirmLabel="Delete"
          danger
          onConfirm={remove}
          onClose={() => setIsAsking(false)}
        >
          <p>
            The bundle of {formatTime(bundle.createdAt)} and its redaction report will be deleted from the store. This
            cannot be undone.
          </p>
        </ConfirmDialog>
      )}
    </div>
  );
}
