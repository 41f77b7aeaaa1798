"""Headless Chromium, steered through its DevTools pipe."""

import json
import os
import subprocess


class Browser:
    def __init__(self, executable, profile):
        flags = ["--headless", "--disable-gpu", "--disable-dev-shm-usage", "--remote-debugging-pipe"]
        flags += ["--no-sandbox"] * (os.geteuid() == 0)  # Its sandbox will not start as root.
        flags += [
            "--disable-background-networking",
            "--host-resolver-rules=MAP * ~NOTFOUND",
            f"--user-data-dir={profile}",
        ]
        # Chromium reads from descriptor 3, and writes to 4.
        command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null', "sh", executable, *flags]
        self.process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
        self.buffer, self.count, self.events, self.session = b"", 0, [], {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", flatten=True, **target)
        for domain in ("Page", "Network", "Runtime", "Log"):
            self.call(f"{domain}.enable")

    def _read(self):
        while b"\0" not in self.buffer:
            chunk = os.read(self.process.stdout.fileno(), 2**20)
            assert chunk, "Chromium has ended"
            self.buffer += chunk
        text, self.buffer = self.buffer.split(b"\0", 1)
        message = json.loads(text)
        self.events += [message] * ("method" in message)
        return message

    def call(self, method, **params):
        self.count += 1
        message = {"id": self.count, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(message).encode() + b"\0")
        self.process.stdin.flush()
        while (reply := self._read()).get("id") != self.count:
            pass
        assert "error" not in reply, reply
        return reply["result"]

    def open(self, path, width, media="screen"):
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=800, deviceScaleFactor=1, mobile=False)
        self.call("Emulation.setEmulatedMedia", media=media)
        self.events.clear()
        self.call("Page.navigate", url=path.as_uri())
        while not (self.seen("Page.loadEventFired") and self.value("document.readyState") == "complete"):
            self._read()

    def value(self, expression):
        reply = self.call("Runtime.evaluate", expression=expression, returnByValue=True)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def seen(self, *methods):
        return [each["params"] for each in self.events if each["method"] in methods]

    def close(self):
        self.process.stdin.close()  # Chromium ends when its pipe closes.
        try:
            self.process.wait(20)
        finally:
            self.process.kill()
            self.process.stdout.close()


def faults(browser, path, width):
    browser.open(path, width)
    browser.value("document.querySelectorAll('details').forEach(each => each.open = true)")
    asked = {each["request"]["url"] for each in browser.seen("Network.requestWillBeSent")} - {path.as_uri()}
    found = {
        "overflow": browser.value("document.documentElement.scrollWidth > document.documentElement.clientWidth"),
        "requests": [url for url in asked if not url.startswith("data:")],
        "errors": browser.seen("Runtime.exceptionThrown", "Log.entryAdded"),
        "scripts": browser.value("[...document.scripts].filter(each => !['data', 'code'].includes(each.id)).length"),
        "broken images": browser.value("[...document.images].filter(each => !each.naturalWidth).length"),
    }
    return {name: each for name, each in found.items() if each}
