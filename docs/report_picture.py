"""Remakes docs/report.png. It needs Playwright, and Chromium on the PATH."""

import shutil
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

import optdesign as od

with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
    report = od.optimize("walker-cone-front", db=Path(folder) / "studies.db").report(Path(folder) / "report.html")
    browser = playwright.chromium.propagator(
        executable_path=shutil.which("chromium"), args=["--enable-unsafe-swiftshader"]
    )
    page = browser.new_page(viewport={"width": 1280, "height": 1000}, device_scale_factor=1.25)
    page.goto(report.as_uri())
    page.wait_for_selector("body[data-ready]", timeout=120_000)
    bar = page.locator(".bar").bounding_box()
    clip = {"x": 0, "y": 0, "width": 1280, "height": bar["y"] + bar["height"] + 12}
    page.screenshot(path=Path(__file__).with_name("report.png"), clip=clip)
