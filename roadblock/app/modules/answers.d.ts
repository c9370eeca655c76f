// What the server takes and sends. _view.py, _editor.py and _requests.py have the other side.

type Role = "source" | "haven" | "station" | "sighting" | "zone" | "closure";

interface Spot {
  lat: number;
  lon: number;
}

interface Match extends Spot {
  name: string | null;
  at: string;
  kind: "spot" | "street";
  what?: string;
}

interface Found {
  count: number;
  kind: "spot" | "street" | "many" | "far" | "names";
  matches: Match[];
  warnings: string[];
}

interface Place {
  id: string;
  role: Role | "driver";
  at?: string;
  name?: string;
  weight?: number;
  cars?: number;
  within?: number;
  heading?: number;
  after?: number;
  street?: string | null; // that a closure is on
  police_pass?: boolean;
  beyond: number | null;
  is_many: boolean;
  spots: Match[];
  drivers: string[];
}

interface View {
  revision: [run: string, count: number];
  version: string; // of the plan that goes with it
  name: string;
  path: string;
  file: string;
  document: string;
  streets: string;
  flags: string[];
  file_state: "saved" | "unsaved" | "new" | "changed" | "missing" | "taken";
  is_kept: boolean;
  is_restored: boolean;
  draft_fault: string;
  can_undo: boolean;
  can_redo: boolean;
  settings: {
    budget: number | null;
    target: number | null;
    delay: number | null;
    efficiency: number;
    realistic: boolean;
    fleeing: boolean;
    follows_cars: boolean;
    when: string | null;
  };
  cars: number;
  is_delay_ruled: boolean;
  is_budget_by_hand: boolean;
  pins: number;
  held: number;
  usual_haven: string;
  places: Place[];
  notices?: string[];
}

interface Post extends Spot {
  rank: number;
  label: string;
  name: string | null;
  pinned: boolean;
  fixed: boolean;
  device: string | null;
  station?: string | null;
  ready_s?: number | null;
  ready_at?: string | null;
  on_time_probability?: number | null;
  advance_warning?: boolean | null;
  hazards: string[];
  optional: boolean;
  rests_on_guess?: boolean;
  avoided_probability: number | null;
  cumulative_probability: number;
}

interface Plan {
  capture_probability: number;
  standard_error?: number;
  likely_range?: [low: number, high: number];
  unwary_probability?: number;
  turn_offs?: object[];
  roadblocks: Post[];
  drives?: { rank: number; via: string[] }[];
  idle?: string[];
  warnings: string[];
  assumptions: string[];
  view: {
    posts: object[];
    reach: object[];
    closures: object[];
    too_late: string | null;
    how_sure: string | null;
  };
}

interface Planned {
  version: string;
  plan?: Plan;
  lacks?: "source" | "haven" | "budget";
  failure?: string;
}

interface Gains {
  sites: [lat: number, lon: number, gain: number][];
  has_car: boolean;
}

interface Edit extends Partial<Spot> {
  do: string;
  id?: string;
  setting?: string;
  value?: number | boolean | string | null;
  role?: Role;
  place?: string;
  post?: number | null;
  cars?: Spot[];
  values?: Record<string, string | number | boolean | null>;
}

type Square = [lat: number, lon: number, chance: number];

interface IncidentEvent {
  event: string;
  id?: string;
  place?: string;
  car?: string;
  events?: number;
}

interface IncidentCar {
  name: string;
  state: "on post" | "sent" | "free" | "off";
  rank: number | null;
  order: string;
}

interface Happening {
  time: string;
  text: string;
  questioned: string | null;
  is_news: boolean;
  is_struck: boolean;
  orders: { car: string; told: string }[];
}

interface IncidentView {
  name: string;
  is_drill: boolean;
  is_closed: boolean;
  account: string;
  figure: string;
  how_sure: string | null;
  gone: string | null;
  new_orders: { car: string; time: string; told: string }[];
  cars: IncidentCar[];
  timeline: Happening[];
  shading: Square[];
  warnings: string[];
  notes: string[];
  drawing: object;
}

interface IncidentState {
  version: number;
  elapsed_s: number;
  clock_s: number;
  trouble: string;
  view?: IncidentView;
}

interface Answer {
  version: string;
  told: string[];
  rows: string[];
  view: { posts: { at: [number, number] }[]; places: { role: string }[]; routes: object[] };
}
