namespace Frailty.Cli;

/// <summary>The files that a command writes. They are checked before the work, and a write that fails does not cost the result.</summary>
internal sealed class Outputs
{
    private readonly List<(string Flag, string Path)> files = [];
    private readonly List<string> failures = [];

    /// <summary>Checks the outputs that were asked for against each other, and against every other word of the command that names a file.</summary>
    public Outputs(Invocation call, IReadOnlyList<string> words)
    {
        foreach (string flag in new[] { "--save", "--report" })
        {
            if (call.Text(flag) is { } path)
            {
                RequireWritable(
                    flag,
                    path,
                    Directory.Exists(path) || Path.EndsInDirectorySeparator(path) ? null
                        : path.Length == 0 ? null
                        : Path.GetDirectoryName(RealPath(path))
                );
                if (words.Count(word => word.Length > 0 && IsSameFile(word, path)) > 1)
                {
                    throw InUse(flag, path);
                }

                files.Add((flag, path));
            }
        }

        if (call.Text("--plots") is { } folder)
        {
            string? existing = folder.Length == 0 ? null : RealPath(folder);
            while (existing is not null && !Path.Exists(existing))
            {
                existing = Path.GetDirectoryName(existing);
            }

            RequireWritable("--plots", folder, files.Exists(file => IsSameFile(file.Path, folder)) ? null : existing);
        }
    }

    public IReadOnlyList<string> Failures => failures;

    /// <summary>Standard input has no name, and may come through a pipe, so it is known by its content.</summary>
    public Stream Guard(Stream input)
    {
        if (!files.Exists(file => File.Exists(file.Path)))
        {
            return input;
        }

        var copy = new MemoryStream();
        try
        {
            input.CopyTo(copy);
        }
        catch (IOException error)
        {
            throw new InputException($"Standard input cannot be read: {error.Message} It may hold up to 2 GB.", error);
        }

        foreach ((string flag, string path) in files.Where(file => File.Exists(file.Path) && new FileInfo(RealPath(file.Path)).Length == copy.Length))
        {
            if (copy.GetBuffer().AsSpan(0, (int)copy.Length).SequenceEqual(Content(path)))
            {
                throw InUse(flag, path);
            }
        }

        copy.Position = 0;
        return copy;
    }

    /// <summary>Writes an output, and says whether that worked.</summary>
    public bool Attempt(Action write)
    {
        try
        {
            write();
            return true;
        }
        catch (InputException error)
        {
            failures.Add(error.Message);
            return false;
        }
    }

    private static InputException InUse(string flag, string path) =>
        new($"{flag} is '{path}', a file that this command also uses for something else. Choose another name.");

    private static void RequireWritable(string flag, string path, string? folder)
    {
        string remedy = flag == "--plots" ? "Name a folder." : "Name an ordinary file in a folder that exists.";
        if (folder is null or "/dev" || !Directory.Exists(folder) || Path.GetFileName(path).Length > 255)
        {
            throw new InputException($"{flag} is '{path}', which cannot be written. {remedy}");
        }

        try
        {
            File.Create(Path.Join(folder, $".frailty-{Guid.NewGuid():N}.tmp"), 1, FileOptions.DeleteOnClose).Dispose();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"{flag} is '{path}', but nothing can be written in {folder}. Choose another place.", error);
        }
    }

    /// <summary>Hard links, mounts and letter case give one file names that no resolving unites. They share its time and content.</summary>
    private static bool IsSameFile(string first, string second)
    {
        FileInfo one = new(RealPath(first)),
            other = new(RealPath(second));
        return one.FullName == other.FullName
            || (
                one.Exists
                && other.Exists
                && (one.Length, one.LastWriteTimeUtc) == (other.Length, other.LastWriteTimeUtc)
                && one.Length > 0
                && Content(first) is { } content
                && content.AsSpan().SequenceEqual(Content(second))
            );
    }

    private static byte[]? Content(string path)
    {
        try
        {
            return File.ReadAllBytes(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    /// <summary>The path with every link in it followed, those to folders too.</summary>
    private static string RealPath(string path, int links = 0)
    {
        string full = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        if (Path.GetDirectoryName(full) is not { } parent || links > 40)
        {
            return full;
        }

        string folder = RealPath(parent, links),
            own = Path.Join(folder, Path.GetFileName(full));
        return Path.Exists(own) && new FileInfo(own).LinkTarget is { } target ? RealPath(Path.GetFullPath(target, folder), links + 1) : own;
    }
}
