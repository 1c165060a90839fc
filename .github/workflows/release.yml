# A tag such as v0.1.0 makes a draft release of files. Nothing is pushed to a registry: see docs/releasing.md.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  package:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
        with: { persist-credentials: false }
      - uses: actions/setup-node@v5
        with: { node-version: 24, package-manager-cache: false }
      - uses: azure/setup-helm@v4
      - name: The tag is the version
        run: test "$GITHUB_REF_NAME" = "v$(node -p 'require("./package.json").version')"
      - run: npm ci
      - run: npm audit --omit=dev
      - run: npm run lint && npm run typecheck && npx vitest run --project unit scripts/generate
      - name: Pack the command, the chart and the manifests
        run: |
          mkdir release
          npm pack --pack-destination release
          # Helm gives its file the same name as npm does.
          helm package charts/salvor --destination chart
          mv chart/*.tgz "release/salvor-chart-${GITHUB_REF_NAME#v}.tgz"
          cp manifests/crd.yaml manifests/install.yaml release
      - uses: actions/upload-artifact@v4
        with: { name: package, path: release }

  image:
    needs: package
    runs-on: ubuntu-24.04
    strategy:
      matrix:
        target: [default, full]
    steps:
      - uses: actions/checkout@v5
        with: { persist-credentials: false }
      - uses: docker/setup-qemu-action@v3
      - uses: docker/setup-buildx-action@v3
      - name: Build for amd64 and arm64
        env:
          TARGET: ${{ matrix.target }}
        run: |
          mkdir release
          docker buildx build . --target "$TARGET" --platform linux/amd64,linux/arm64 \
            --output "type=oci,dest=release/salvor-image-$TARGET-${GITHUB_REF_NAME#v}.tar"
      - uses: actions/upload-artifact@v4
        with: { name: "image-${{ matrix.target }}", path: release, compression-level: 0 }

  draft:
    needs: image
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with: { merge-multiple: true }
      - env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          sha256sum -- * >../SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes ./* ../SHA256SUMS
