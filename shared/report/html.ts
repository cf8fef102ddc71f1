import { createHash } from 'node:crypto';
import { readAsset } from '../base/assets.ts';
import { printable } from '../base/text.ts';
import type { ReportData } from './data.ts';
import { embeddedJson } from './pack.ts';

/** The whole report as one file. Its policy lets the page run its own script and fetch nothing. */
export function reportHtml(data: ReportData): string {
  const script = readAsset('report.js').toString();
  const hash = createHash('sha256').update(script).digest('base64');
  const title = printable(data.title ?? data.question?.words ?? 'What the news talked about');
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'sha256-${hash}'; style-src 'unsafe-inline'; img-src data:">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>${title.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</title>
<link rel="icon" href="data:,">
<style>${readAsset('report.css')}</style>
</head>
<body>
${readAsset('report.html')}
<script type="application/json" id="data">${embeddedJson(data)}</script>
<script>${script}</script>
</body>
</html>
`;
}
