"""The editor's state, without a browser: what each edit does to the file, and to the plan."""

import itertools
import re
import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import roadblock
from roadblock import InputError
from roadblock.app import Document, EditorState
from roadblock.app._disk import Conflict
from roadblock.app._requests import Download, Edit
from roadblock.scenario import Draft, flattened
from tests.app.serving import spot, write_case

EVERY_KEY = """# The robbery at the crossing.
format = 1
Name = “Town bank”   # as Word has it
preset = 'realistic'
budget = 3

[network]
file = "town.osm"
speeds = { service = "15 km/h" }   # a guess

# The likelier of the two.
[[evaders]]
name = "To a hideout"
weight = 2
sources = { at = "Row 7 & Column 7", name = "Bank" }
havens = [
    # By the river.
    { at = "47.9980, 11.0433", name = "Lock-up", weight = 2, within = "100 m" },
    "node:212",   # the farm
]
costs.turn = 0.9

[roadblocks]
efficiency = 0,7
spacing = "200 m"
pinned = [{ at = "Row 5 & Column 9", name = "The sergeant's" }]   # always
exclude = "file:schools.csv"
fixed = [{ at = "47.9760, 11.0050", efficiency = "30%" }]
by_highway.residential = { cost = 1 }

[[evaders]]   # and the other
sources = [{ at = "Row 7 & Column 7", name = "Bank" }]
havens = ["beyond:1.3 km"]
speed_factor = 1.1

[response]
delay = "0.2 min"
setup = "2 s"

[[response.stations]]   # the north
at = "47.9920, 11.0233"
name = "North"
cars = 2

[[response.stations]]
at = "47.9800, 11.0233"
name = "South"
cars = 1

[uncertainty]
draws = 2000
seed = 7

[incident]
start = 14:32:00

[map]
credit = "Ours"   # the end"""
_IDS = itertools.count()


class Tab:
    """Sends the edits that the page would."""

    def __init__(self, path, *flags):
        self.path = path
        self.editor = EditorState(Document.opened(path, None, None, flags), is_open=True)

    @property
    def view(self):
        return self.editor.view()

    @property
    def plan(self):
        return self.editor.plan()["plan"]

    @property
    def figure(self):
        return self.plan["capture_probability"]

    def posts(self):
        return {post["rank"]: (post["label"], post["station"]) for post in self.plan["roadblocks"]}

    def do(self, do, **more):
        return self.editor.edit(Edit(id=str(next(_IDS)), do=do, **more))

    def set(self, setting, value):
        return self.do("set", setting=setting, value=value)

    def add(self, role, at):
        at = at if isinstance(at, str) else "{:.5f}, {:.5f}".format(*spot(*at))
        places = self.do("add", role=role, values={"at": at})["places"]
        return [place["id"] for place in places if place.get("at") == at][-1]

    def move(self, post, row, column):
        lat, lon = spot(row, column)
        return self.do("move_post" if post else "add_post", post=post, lat=lat, lon=lon)

    def place(self, name):
        return next(place["id"] for place in self.view["places"] if place.get("name") == name)

    def saved(self):
        self.do("save")
        return roadblock.Scenario.from_file(self.editor.path)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    write_case(folder := tmp_path_factory.mktemp("town"))
    (folder / "case.toml").write_text(EVERY_KEY, "utf-8")
    return folder


@pytest.fixture
def file(town, tmp_path):
    return shutil.copytree(town, tmp_path / "own") / "case.toml"


@pytest.fixture
def tab(file):
    return Tab(file)


SPOT = st.tuples(st.integers(1, 13), st.integers(2, 26).map(lambda half: half / 2))
# The keys that an edit of each role may touch; the pins and the budget may follow any.
LISTS = {
    "source": r"evaders\[\d\]\.sources",
    "haven": r"evaders\[\d\]\.havens",
    "station": r"response\.stations",
    "sighting": r"incident\.sightings|response\.delay",
    "zone": r"roadblocks\.exclude",
    "driver": r"evaders\[\d\]\.weight",
}


def random_edit(tab, draw):
    """Make an edit, and return a pattern of the keys that it is about."""
    kind = draw(st.sampled_from(["set", "add", "add", "change", "remove", "post", "post"]))
    if kind == "set":
        setting, values = draw(
            st.sampled_from([("delay", [0, 30]), ("efficiency", [0.5, 1]), ("budget", [2, 4])])
        )
        tab.set(setting, draw(st.sampled_from(values)))
        return rf"(\w+\.)?{setting}"
    if kind == "post":
        post = draw(
            st.sampled_from([p["rank"] for p in tab.plan["roadblocks"] if not p["fixed"]] or [1])
        )
        how = draw(st.sampled_from(["move", "add", "pin", "unpin", "remove_post", "replan"]))
        if how in ("move", "add"):
            tab.move(post if how == "move" else None, *draw(SPOT))
        else:
            tab.do(how, post=post)
        return "budget"
    if kind == "add":
        role = draw(st.sampled_from(list(LISTS)[:-1]))
        tab.add(role, draw(SPOT))
        return LISTS[role]
    place = draw(st.sampled_from(tab.view["places"]))
    if kind == "remove" and place["role"] != "driver":
        tab.do("remove", place=place["id"])
        return "evaders" if place["role"] in ("source", "haven") else LISTS[place["role"]]
    own = {"station": {"cars": 3}, "sighting": {"after": 45}, "zone": {"within": 150}}
    values = draw(st.sampled_from([own.get(place["role"], {"weight": 5}), {"name": 'Ñ "#1"'}]))
    tab.do("change", place=place["id"], values=values)
    return r"evaders\[\d\]\.(name|weight)" if place["role"] == "driver" else LISTS[place["role"]]


def keys_of(scenario):
    return dict(flattened(scenario.to_dict()))


@settings(max_examples=12)
@given(st.data(), st.sampled_from([("utf-8", "\n"), ("utf-16", "\r\n"), ("cp1252", "\r\n")]))
def test_any_edits_undos_saves_and_restarts(town, tmp_path_factory, data, saved_as):
    file = shutil.copytree(town, tmp_path_factory.mktemp("any") / "own") / "case.toml"
    first = EVERY_KEY.replace("\n", saved_as[1]).encode(saved_as[0])
    file.write_bytes(first)
    tab = Tab(file)
    before = keys_of(tab.saved())
    assert file.read_bytes() == first
    for _ in range(8):
        action, about = data.draw(st.sampled_from(["edit"] * 5 + ["undo", "redo"])), ".*"
        try:
            about = random_edit(tab, data.draw) if action == "edit" else tab.do(action) and about
        except InputError:
            assert tab.view["file_state"] == "saved"
            continue
        if "plan" not in tab.editor.plan():  # such as a sighting that cannot be true
            tab.do("undo")
            continue
        figure, posts = tab.figure, tab.posts()
        if tab.view["file_state"] == "unsaved" and data.draw(st.booleans()):
            tab = Tab(file)  # the server is stopped, and started again
        scenario = tab.saved()
        assert (tab.figure, tab.posts()) == (figure, posts)
        assert roadblock.plan(scenario).capture_probability == pytest.approx(figure, abs=1e-9)
        now = keys_of(scenario)
        changed = [key for key in now | before if now.get(key) != before.get(key)]
        assert all(re.match(f"{about}|budget|roadblocks.pinned", key) for key in changed), changed
        text, before = file.read_bytes().decode(saved_as[0]), now
        assert all(comment in text for comment in re.findall("# .*", EVERY_KEY))
    while tab.view["can_undo"]:
        tab.do("undo")
    tab.do("save")
    assert file.read_bytes() == first


def test_a_drag_leaves_the_users_pin_and_every_other_post_as_they_were(tab):
    before, (pinned,) = tab.posts(), [p["rank"] for p in tab.plan["roadblocks"] if p["pinned"]]
    moved = max(before.keys() - {pinned})
    tab.move(moved, 7, 5.5)
    assert tab.posts() == before | {moved: (tab.posts()[moved][0], before[moved][1])} != before
    assert tab.saved().roadblocks.pinned[0].model_dump(exclude_none=True) == {
        "at": "Row 5 & Column 9",
        "name": "The sergeant's",
    }
    tab.move(pinned, 9.5, 7)
    assert tab.saved().roadblocks.pinned[0].name == "The sergeant's"
    assert "planned anew" in tab.set("efficiency", 0.9)["notices"][0]
    assert len(tab.saved().roadblocks.pinned) == 2


def test_a_post_keeps_its_number_while_it_stands_in_the_downloads_too(tab):
    before = tab.posts()
    tab.do("pin", post=max(before))
    tab.saved()
    assert tab.posts() == Tab(tab.path).posts() == before
    tab.do("remove_post", post=3)
    assert tab.posts() == {rank: post for rank, post in before.items() if rank != 3}
    table = tab.editor.export(Download(file="posts.csv")).decode()
    assert [line[0] for line in table.splitlines()[1:]] == ["1", "2", "4"]
    totals = [post["cumulative_probability"] for post in tab.plan["roadblocks"]]
    assert totals == sorted(totals) and totals[-1] == tab.figure
    tab.do("renumber")
    assert list(tab.posts()) == [1, 2, 3]
    assert tab.do("replan")["settings"]["budget"] == 3


def test_the_state_of_the_file_is_true_and_a_changed_one_can_be_loaded(tab, file):
    assert tab.view["file_state"] == "saved"
    file.write_text(EVERY_KEY.replace("budget = 3", "budget = 1"), "utf-8")
    assert tab.view["file_state"] == "changed"
    with pytest.raises(Conflict):
        tab.do("save")
    assert tab.do("load")["settings"]["budget"] == 1 and tab.view["file_state"] == "saved"
    assert tab.do("undo")["settings"]["budget"] == 3 and tab.view["file_state"] == "unsaved"
    file.write_text("budget = = 1")
    with pytest.raises(InputError, match="line 1 cannot be read"):
        tab.do("load")
    assert tab.do("save_copy")["file"] == "case-2.toml" and tab.view["file_state"] == "saved"
    tab.editor.path.unlink()
    assert tab.view["file_state"] == "missing" and tab.do("save")["file_state"] == "saved"
    assert file.read_text() == "budget = = 1"


def test_a_file_that_was_changed_to_other_streets_is_loaded_with_them(tab, file):
    streets = tab.view["streets"]
    file.write_text(EVERY_KEY.replace('service = "15', 'residential = "15'), "utf-8")
    assert tab.do("load")["streets"] != streets
    assert tab.figure == roadblock.plan(roadblock.Scenario.from_file(file)).capture_probability
    assert tab.do("undo")["streets"] == streets


def test_unsaved_work_outlasts_the_server_until_it_is_discarded(tab, file):
    edit = Edit(id="once", do="add", role="station", values={"at": "node:5"})
    tab.editor.edit(edit)
    again = Tab(file)
    assert again.view["is_restored"] and again.editor.edit(edit)["cars"] == 4
    again.do("load")
    assert not Tab(file).view["is_restored"] and Tab(file).view["cars"] == 3


def test_a_flag_is_never_saved_and_gives_way_to_an_edit(file):
    tab = Tab(file, "response.delay=25 s", "roadblocks.efficiency=0.4", "evaders.havens=node:3")
    tab.set("efficiency", 0.9)
    assert tab.view["flags"] == ["response.delay=25 s", "evaders.havens=node:3"]
    tab.saved()
    assert file.read_text("utf-8") == EVERY_KEY.replace("0,7", "0.9")
    (download := file.parent.parent / "scenario.toml").write_bytes(
        tab.editor.export(Download(file="scenario.toml"))
    )
    assert roadblock.plan(roadblock.Scenario.from_file(download)).capture_probability == tab.figure


def test_a_target_stays_when_a_post_is_moved(file):
    file.write_text(EVERY_KEY.replace("budget = 3", 'target = "40%"'), "utf-8")
    tab = Tab(file)
    tab.move(max(tab.posts()), 7, 5.5)
    scenario = tab.saved()
    assert (scenario.target, scenario.budget) == (0.4, None)
    assert roadblock.plan(scenario).capture_probability == pytest.approx(tab.figure)
    with pytest.raises(InputError, match="has a target"):
        tab.do("remove_post", post=max(tab.posts()))


def test_sightings_add_up_and_removing_them_restores_the_figure(tab, file):
    figure, later, sooner = tab.figure, tab.add("sighting", (7, 9.5)), tab.add("sighting", (7, 8.5))
    tab.do("change", place=later, values={"after": 70})
    assert tab.do("change", place=sooner, values={"after": 40})["is_delay_ruled"]
    scenario = tab.saved()
    assert [each.after for each in scenario.incident.sightings] == [40, 70]
    assert scenario.response.delay == 70 and tab.figure != figure
    tab = Tab(file)
    assert tab.do("remove", place=later)["settings"]["delay"] == 40
    tab.do("remove", place=sooner)
    assert tab.figure == figure and tab.saved() and file.read_text("utf-8").strip() == EVERY_KEY


def test_the_budget_follows_the_single_cars_until_a_number_is_written(tab):
    def budget():
        return tab.view["settings"]["budget"]

    police = tab.add("station", "amenity=police")
    assert budget() == 3
    car = tab.add("station", (2, 2))
    assert budget() == 4
    for place in (car, police, tab.place("North")):
        tab.do("remove", place=place)
    assert budget() == 1
    tab.do("remove", place=tab.place("South"))
    assert budget() == 3
    tab.set("budget", 2)
    tab.add("station", (2, 2))
    assert budget() == 2 and not tab.view["settings"]["follows_cars"]


def test_messages_are_in_the_words_of_the_screen(tab):
    with pytest.raises(InputError, match="The cars need a delay"):
        tab.set("delay", None)
    with pytest.raises(InputError, match=r"^All the sources would have a weight of 0"):
        tab.do("change", place=tab.place("Bank"), values={"weight": 0})
    tab.add("zone", (7, 5.5))
    tab.move(max(tab.posts()), 7, 5.5)
    assert re.search(r"The post at [\d., ]+ is where no post may stand", str(tab.plan["warnings"]))
    tab.add("sighting", (7, 8.5))
    with pytest.raises(InputError, match=r'needs? "Allow for rough guesses"'):
        tab.set("realistic", False)


def test_the_reaction_is_a_tick_and_the_saved_file_gives_the_same_plan(tab):
    def ticks():
        return [tab.view["settings"][name] for name in ("realistic", "fleeing")]

    unwary = tab.figure
    for _ in range(2):
        tab.set("fleeing", True)
        tab.set("realistic", True)  # from a tab that has not yet heard
    assert ticks() == [True, True] and tab.figure < tab.plan["unwary_probability"]
    assert roadblock.plan(tab.saved()).capture_probability == tab.figure
    tab.move(max(tab.posts()), 7, 5.5)
    assert roadblock.plan(tab.saved()).capture_probability == tab.figure
    tab.do("undo")
    tab.set("fleeing", False)
    assert ticks() == [True, False] and tab.figure == unwary


def test_a_scenario_with_no_evader_and_one_with_no_file(file):
    file.write_text('network.file = "town.osm"  # standing\n')
    tab = Tab(file)
    assert tab.editor.plan()["lacks"] == "source"
    tab.add("source", (7, 7))
    assert roadblock.plan(tab.saved()).capture_probability == tab.figure > 0
    new = Document.new(file.with_name("new.toml"), Draft.of(file))
    assert EditorState(new, is_open=False).view()["file_state"] == "new"
