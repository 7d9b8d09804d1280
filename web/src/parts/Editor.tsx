// The network file as text. Undo is the page's own, so that it covers the tables too.
import { defaultKeymap } from "@codemirror/commands";
import { yaml } from "@codemirror/lang-yaml";
import { HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import { Annotation } from "@codemirror/state";
import { EditorView, highlightActiveLine, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { type ReactNode, useEffect, useRef } from "react";
import { changeDesign } from "../model/store";

/** Typing that pauses this long starts a new step to undo. */
const PAUSE_MS = 800;
const fromPage = Annotation.define<boolean>();

const colours = HighlightStyle.define([
  { tag: tags.comment, color: "var(--muted)", fontStyle: "italic" },
  { tag: tags.propertyName, color: "var(--blue)" },
  { tag: tags.string, color: "var(--good)" },
]);

function createView(parent: HTMLElement): EditorView {
  let gesture = { lastKeyAt: 0 };
  return new EditorView({
    parent,
    extensions: [
      lineNumbers(),
      highlightActiveLine(),
      keymap.of(defaultKeymap),
      yaml(),
      syntaxHighlighting(colours),
      EditorView.contentAttributes.of({ "aria-label": "Network file" }),
      EditorView.updateListener.of(({ docChanged, state, transactions }) => {
        if (!docChanged || transactions.some((each) => each.annotation(fromPage))) return;
        if (Date.now() - gesture.lastKeyAt > PAUSE_MS) gesture = { lastKeyAt: 0 };
        gesture.lastKeyAt = Date.now();
        changeDesign({ text: state.doc.toString() }, gesture);
      }),
    ],
  });
}

export function Editor({ text }: { text: string }): ReactNode {
  const box = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView>(null);
  useEffect(() => {
    view.current = box.current && createView(box.current);
    return () => view.current?.destroy();
  }, []);
  useEffect(() => {
    const state = view.current?.state;
    if (!state || state.doc.toString() === text) return;
    const insert = state.toText(text);
    view.current?.dispatch({
      changes: { from: 0, to: state.doc.length, insert },
      selection: { anchor: Math.min(state.selection.main.head, insert.length) },
      annotations: fromPage.of(true),
    });
  }, [text]);
  return <div className="editor" ref={box} />;
}
