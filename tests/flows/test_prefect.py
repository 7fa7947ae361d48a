"""The commands as users start them, with real Prefect servers and a real Dask cluster on loopback."""

import json
import multiprocessing
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from functools import partial

import httpx
import matplotlib
import psutil
import pytest
from distributed import Client, LocalCluster, WorkerPlugin

from flows.server import LocalServer, free_port, profiles_server, users_api_url
from flows.serving import _runs_spared_ctrl_c
from flows.session import api_fault
from pipeline.config.watch import Watch
from pipeline.sources.loading import load
from tests.support.servers import Reply, http_server
from tests.support.site import DAY, ONE_DAY, TOKEN, census_table

COMMAND = [sys.executable, "-m", "surgewatch"]
PATIENCE_SECONDS = 420
LOGIN = ("operator", "a-password")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """An empty home folder and an empty temporary one, to show that nothing is left in them."""
    (tmp_path / "home").mkdir()
    monkeypatch.setenv("MPLCONFIGDIR", matplotlib.get_cachedir())
    for name in ("HOME", "TMPDIR"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    for name in ("PREFECT_API_URL", "PREFECT_HOME"):
        monkeypatch.delenv(name, raising=False)
    return tmp_path / "home"


@pytest.fixture(scope="module")
def _server(tmp_path_factory):
    server = LocalServer(tmp_path_factory.mktemp("prefect"), free_port(), "brief")
    server.launch()
    try:
        server.wait_until_ready()
        yield server
    finally:
        server.stop()


@pytest.fixture
def prefect(_server, home, monkeypatch):
    monkeypatch.setenv("PREFECT_API_URL", _server.api_url)
    return _server


def surgewatch(*arguments):
    return subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, timeout=PATIENCE_SECONDS)


def eventually(found):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := found()):
        assert time.monotonic() < deadline
        time.sleep(0.5)
    return value


def records(api_url, what):
    """None yet, while the server is starting or too busy to say."""
    try:
        reply = httpx.post(f"{api_url}/{what}/filter", json={}, auth=LOGIN, timeout=60, trust_env=False)
    except httpx.TransportError:
        return []
    return [] if reply.is_server_error else reply.raise_for_status().json()


def command_of(process):
    """Empty once it has ended, which a run's process may do at any moment."""
    try:
        return " ".join(process.cmdline())
    except psutil.NoSuchProcess:
        return ""


def test_the_demo_is_offline_says_it_is_simulated_and_leaves_only_its_folder(site, home, monkeypatch):
    monkeypatch.setenv("PREFECT_API_URL", f"{site.hook.url}/api")
    monkeypatch.setenv("SURGEWATCH_HEARTBEAT_URL", site.hook.url)
    done = surgewatch("demo", "--out", "shown")
    assert done.returncode == 0, done.stderr
    assert "simulated" in done.stdout.lower() and "Surgeport" in done.stdout
    assert (site.folder / "shown" / "message.txt").read_text().startswith("[Simulated] Surgeport")
    assert (site.folder / "shown" / "report.html").is_file()
    assert site.hook.attempts == [] and list(home.iterdir()) == []


def test_the_demo_keeps_away_from_real_runs(site, cli):
    site.run()
    assert "holds real runs" in cli("demo", "--out", site.out).err
    assert site.rows("select count(*) from runs") == [(1,)]


@pytest.mark.slow
def test_prefect_shows_tasks_retries_and_a_summary_and_holds_no_secret(site, prefect, home):
    with http_server() as feed:
        feed.decide = lambda request: Reply(
            body=census_table(DAY, regions=["North", "<b>|"]).to_csv(index=False)
        )
        feed.fail(404)
        # With no disease named, the table would be fetched once before the flow, to find its diseases.
        site.configure('disease = "covid-19"\n', data=f"{feed.url}/beds.csv?key=feed-key-0123456789")
        site.hook.fail(403, times=2)
        done = surgewatch("run", "--as-of", str(DAY))
    assert done.returncode == 1 and "Report:" in done.stdout
    assert done.stderr.count("Error") == 1 and "403" in done.stderr and "Traceback" not in done.stderr

    def finished():
        """The server records tasks late and in any order, and may hold another test's too."""
        ended = [task for task in records(prefect.api_url, "task_runs") if task["end_time"]]
        ours = {
            t["flow_run_id"] for t in ended if (t["name"], t["state_type"]) == ("Send to webhook", "FAILED")
        }
        tasks = {task["name"]: task for task in ended if task["flow_run_id"] in ours}
        return {"Fetch beds/covid-19", "Write the report"} <= set(tasks) and tasks

    tasks = eventually(finished)
    assert tasks["Fetch beds/covid-19"]["run_count"] == 2
    assert tasks["Write the report"]["state_type"] == "COMPLETED"
    flow_run = tasks["Send to webhook"]["flow_run_id"]
    artifacts = eventually(partial(records, prefect.api_url, "artifacts"))
    (summary,) = (each for each in artifacts if each["flow_run_id"] == flow_run and each["key"])
    assert "North" in summary["data"] and "403" in summary["data"]
    assert [path for path in home.rglob("*") if path.is_file()] == []
    kept = [path.read_bytes() for path in (*prefect.home.iterdir(), *site.out.rglob("*")) if path.is_file()]
    for secret in (TOKEN[-20:], "feed-key"):
        assert secret not in done.stdout + done.stderr and not any(secret.encode() in each for each in kept)


@pytest.mark.slow
def test_a_run_reports_to_the_server_in_prefects_profile(site, _server, tmp_path):
    profile = f'active = "ours"\n[profiles.ours]\nPREFECT_API_URL = "{_server.api_url}"\n'
    (tmp_path / "profiles.toml").write_text(profile)
    assert surgewatch("run", "--as-of", str(DAY - ONE_DAY)).returncode == 0
    assert f"as of {DAY - ONE_DAY}" in [run["name"] for run in records(_server.api_url, "flow_runs")]


def test_a_profiles_server_that_does_not_answer_is_named_and_passed_over(tmp_path, monkeypatch, capsys):
    with socket.socket() as closed, http_server() as cloud:
        closed.bind(("127.0.0.1", 0))
        cloud.decide = lambda request: Reply(401)
        urls = {"local": f"http://127.0.0.1:{closed.getsockname()[1]}/api", "cloud": cloud.url}
        profiles = "".join(f'[profiles.{name}]\nPREFECT_API_URL = "{url}"\n' for name, url in urls.items())
        (tmp_path / "profiles.toml").write_text(f'active = "local"\n{profiles}')
        with profiles_server():
            assert users_api_url() is None and "does not answer" in capsys.readouterr().err
        monkeypatch.setenv("PREFECT_PROFILE", "cloud")
        with profiles_server():
            assert users_api_url() == cloud.url


@pytest.mark.slow
def test_alerts_go_out_even_when_prefect_is_down(site, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("PREFECT_API_URL", f"http://127.0.0.1:{closed.getsockname()[1]}/api")
        done = surgewatch("run", "--as-of", str(DAY))
    assert done.returncode == 1 and "without Prefect" in done.stderr and "Traceback" not in done.stderr
    assert site.heard() == [[("opened", "icu", "North")], [("opened", "run", "")]]


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_gives_the_same_result(site, prefect):
    """Oracle: the same table assessed here, in one batch."""
    load(Watch(source="demo"), DAY, DAY).frame.to_csv(site.table, index=False)
    site.run(DAY + ONE_DAY, as_of=DAY)
    marker = site.folder / "killed"

    class DiesOnce(WorkerPlugin):
        def transition(self, key, start, finish, **more):
            if finish == "executing":
                try:
                    marker.touch(exist_ok=False)
                except FileExistsError:
                    return
                os.kill(os.getpid(), signal.SIGKILL)

    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        client.register_plugin(DiesOnce())
        site.configure(f'[compute]\nbatch_size = 1\ndask_address = "{cluster.scheduler_address}"')
        done = surgewatch("run", "--as-of", str(DAY), "--out", "cluster")
    assert done.returncode == 0, done.stderr
    assert marker.exists()
    here, there = (
        json.loads((site.folder / name / "results.json").read_text()) for name in ("out", "cluster")
    )
    assert there == here


@pytest.mark.slow
def test_a_refused_login_is_named(site, monkeypatch):
    """Oracle: Prefect's server, whose health check alone needs no login."""
    site.hook.decide = lambda request: None if request.path == "/api/health" else Reply(401, "{}")
    monkeypatch.setenv("PREFECT_API_URL", f"{site.hook.url}/api")
    assert "refuses the login" in api_fault()


def test_ctrl_c_does_not_reach_a_run_started_as_prefects_runner_starts_them():
    run = multiprocessing.get_context("spawn").Process(target=signal.raise_signal, args=(signal.SIGINT,))
    with _runs_spared_ctrl_c():
        run.start()
    run.join()
    assert run.exitcode == 0


@pytest.mark.slow
def test_serve_catches_up_survives_its_server_fires_on_schedule_and_leaves_no_process(site, monkeypatch):
    monkeypatch.setenv("PREFECT_SERVER_API_AUTH_STRING", ":".join(LOGIN))
    today, port = site.settings.today(), free_port()
    site.configure(f'[schedule]\ncron = "* * * * *"\nport = {port}\n[web]\nport = 0')
    site.publish(today, first_day=today - 40 * ONE_DAY)
    log = site.folder / "serve.log"
    with log.open("w") as output:
        serving = psutil.Popen([*COMMAND, "serve"], stdout=output, stderr=output)
    family = set()

    def heard():
        assert serving.poll() is None, log.read_text()
        family.update(serving.children(recursive=True))
        return site.hook.requests and "Run as of" in log.read_text() and site.heard()

    try:
        assert eventually(heard) == [[("opened", "icu", "North")]]
        assert log.read_text().count("catch-up") == 1
        (server,) = [child for child in serving.children() if "flows.server_process" in command_of(child)]
        (pages,) = [child for child in serving.children() if "surgewatch.web.beside" in command_of(child)]
        server.kill()
        pages.kill()
        eventually(lambda: "Starting it again" in log.read_text())
        eventually(lambda: log.read_text().count("The pages: ") == 2)
        site.publish(today, first_day=today - 40 * ONE_DAY, full=["North", "South"])
        eventually(lambda: [("opened", "icu", "South")] in (heard() or []))  # a run may have died meanwhile
        flow_runs = partial(records, f"http://127.0.0.1:{port}/api", "flow_runs")
        eventually(
            lambda: any(run["auto_scheduled"] and run["state_type"] == "COMPLETED" for run in flow_runs())
        )
        family.update(serving.children(recursive=True))
        serving.terminate()
        assert serving.wait(PATIENCE_SECONDS) == 0
        _, alive = psutil.wait_procs(family, timeout=30)
        assert [each for each in alive if command_of(each)] == []
        assert log.read_text().endswith("Stopped.\n")
    finally:
        for process in (serving, *family):
            with suppress(psutil.NoSuchProcess):
                process.kill()
