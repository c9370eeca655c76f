// What the page's modules take from Leaflet, and from the scripts that draw every map.
import type * as Leaflet from "leaflet";

type Paint = (context: CanvasRenderingContext2D, view: CanvasView) => void;

interface CanvasView {
  left: number;
  top: number;
  scale: number;
  zoom: number;
}

interface DrawnPost {
  rank: number;
  marker: Leaflet.Marker;
  badge: HTMLElement;
  offset: Leaflet.Point;
}

interface Drawing {
  layers: Leaflet.LayerGroup;
  places: { id: string; marker: Leaflet.Marker }[];
  posts: DrawnPost[];
  show(): void;
}

declare global {
  const shared: {
    map: Leaflet.Map;
    data: { colours: Record<string, string>; streets: { straddles: boolean }; streets_id: string };
    base: {
      streets: {
        zoom: number;
        names: string[];
        nearest(point: Leaflet.Point, reach: number, needsName?: boolean): number;
        extent(): Leaflet.Point[];
      };
      canvasLayer(name: string, zIndex: number, paint: Paint): () => void;
      button(text: string, title: string, action: () => void): HTMLElement;
      frame(bounds: Leaflet.LatLngBounds): void;
    };
    Drawing: { new (plan: object): Drawing; views(plan: object): { all: Leaflet.LatLngBounds } };
    markerOf(
      at: Leaflet.LatLngExpression,
      className: string,
      children: Node[],
      options: Leaflet.MarkerOptions,
    ): Leaflet.Marker;
    symbolOf(role: string): Node;
    unwrap(value: unknown): void;
  };
}
