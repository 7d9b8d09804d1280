import { Component, type ReactNode } from "react";

interface GuardProps {
  /** The view is tried again when this changes. */
  readonly subject: unknown;
  readonly children: ReactNode;
}

/** Keeps a fault in one view from blanking the page, with the way to the user's work. */
export class Guard extends Component<GuardProps, { fault: string | null }> {
  override state = { fault: null as string | null };

  static getDerivedStateFromError(error: unknown): { fault: string } {
    return { fault: String(error) };
  }

  override componentDidUpdate({ subject }: GuardProps): void {
    if (this.state.fault !== null && subject !== this.props.subject) this.setState({ fault: null });
  }

  override render(): ReactNode {
    if (this.state.fault === null) return this.props.children;
    return (
      <p className="problem bad" role="alert">
        The page could not draw this ({this.state.fault}). Your work is kept: undo, download it, or
        open another file.
      </p>
    );
  }
}
