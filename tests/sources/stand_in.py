"""A server on 127.0.0.1 that answers as Open-Meteo's documentation and source say that it does."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd

from forecomb.sources.open_meteo.update import MODELS

EPOCH, HOUR = pd.Timestamp("2025-01-01"), pd.Timedelta("1h")
KEPT_DAYS = {"icon_seamless": 6, "meteofrance_seamless": 3}


def weather(times):
    hours = ((times - EPOCH) / HOUR).to_numpy()
    return (10 + 4 * np.sin(hours * np.pi / 12) + 5 * np.sin(hours / 41)).round(1)


class StandIn(HTTPServer):
    """Models run every six hours and arrive eight hours later. The variable `run` is the start of the run, in hours."""

    def __init__(self, now):
        super().__init__(("127.0.0.1", 0), Handler)
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.now, self.reanalysis_days = now, 5
        self.asked, self.failures = [], []
        self.gaps = {}  # by model: the times that it lacks for now

    def answer(self, path, query):
        model, names = query["models"], query["hourly"].split(",")
        if model == "regional":
            return 400, refusal("No data is available for this location")
        if model not in (*MODELS, "era5", "empty") or names[0].startswith("nonsense"):
            return 400, refusal("Data corrupted at path ''. Cannot initialize from invalid String value.")
        times = pd.date_range(query["start_date"], query["end_date"] + " 23:00", freq="h")
        if times[-1] > self.now.normalize() + pd.Timedelta(days=1 if path == "/v1/archive" else 16):
            return 400, refusal("Parameter 'end_date' is out of allowed range")
        lacking = times.isin(self.gaps.get(model, []))
        values = {name: np.where(lacking, np.nan, self.values(model, name, times)) for name in names}
        hourly = {name: [None if np.isnan(x) else x for x in values[name].tolist()] for name in names}
        units = dict.fromkeys(names, "undefined" if model == "empty" else "°C")
        reply = {
            "utc_offset_seconds": 0,
            "hourly_units": units,
            "hourly": {"time": list(times.strftime("%FT%R")), **hourly},
        }
        return 200, f'{{"latitude":{"-nan" if model == "empty" else 52.5},' + json.dumps(reply)[1:]

    def values(self, model, name, times):
        if model == "empty" or (model == "era5" and name == "showers"):
            return np.full(len(times), np.nan)
        if model == "era5":
            return np.where(
                times < self.now.normalize() - pd.Timedelta(days=self.reanalysis_days), weather(times), np.nan
            )
        if int(name[-1]) > KEPT_DAYS.get(model, 7):
            return np.full(len(times), np.nan)
        if model == "jma_seamless" and name.startswith("run"):  # the newest of the four steps behind each hour
            times = times.where(times == times.floor("6h"), times.floor("6h") + 12 * HOUR)
        newest = (self.now - 8 * HOUR).floor("6h")
        started = (times - pd.Timedelta(days=int(name[-1]))).floor("6h")
        run = ((started.where(started < newest, newest) - EPOCH) / HOUR).to_numpy()
        number = MODELS.index(model)
        return run if name.startswith("run") else (weather(times) + 0.4 * number + np.sin(run * (number + 1))).round(1)


def refusal(reason):
    return json.dumps({"error": True, "reason": reason})


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        self.server.asked.append(query := dict(parse_qsl(address.query)))
        status, body = self.server.failures.pop(0) if self.server.failures else self.server.answer(address.path, query)
        self.send_response(status)
        self.send_header("Location", self.server.address + "/moved")
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@contextmanager
def running(now):
    with StandIn(now) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
