from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
    ]

    operations = [
        migrations.CreateModel(
            name='Event',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('at', models.DateTimeField(db_index=True)),
                ('occurred_at', models.DateTimeField()),
                ('actor_id', models.BigIntegerField(db_index=True, null=True)),
                ('actor_name', models.TextField()),
                ('action', models.CharField(max_length=60)),
                ('summary', models.TextField()),
                ('subject', models.CharField(blank=True, db_index=True, max_length=60)),
                ('reason', models.TextField(blank=True)),
                ('rows', models.JSONField(default=list)),
                ('digest', models.CharField(max_length=64)),
            ],
            options={
                'ordering': ['-pk'],
            },
        ),
    ]
