import { createRoot } from "react-dom/client";
import "../../src/render/html/theme.css";
import "./styles/page.css";
import "./styles/tables.css";
import "./styles/plots.css";
import { restore } from "./model/store";
import { App } from "./views/App";

void restore().then(() => {
  createRoot(document.getElementById("page") ?? document.body).render(<App />);
});
